"""One of the user's functions, from a file or from a notebook."""

import contextlib
import inspect
import os
import secrets
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pulsesync import values
from pulsesync.errors import PulsesyncError
from pulsesync.storage.fingerprint import digest
from pulsesync.user_code import home, reach, source
from pulsesync.user_code.places import described, location, unwrapped

RESPOND, NETWORK, START, MEASURE, THEORY = "respond", "network", "start", "measure", "theory"


class Role(NamedTuple):
    leading: int  # arguments that are passed by their place
    takes: str
    example: str


ROLES = {
    RESPOND: Role(2, "a phase and a pulse", "def respond(phase, pulse, b=3.0)"),
    NETWORK: Role(1, "N and rng", "def network(N, rng, p=0.1)"),
    START: Role(1, "N and rng", "def start(N, rng, width=0.1)"),
    MEASURE: Role(1, "the firings", "def measure(firings, N, t_max)"),
    THEORY: Role(0, "what it needs", "def theory(t, k)"),
}


class Loaded(NamedTuple):
    function: Callable[..., Any]
    folder: Path  # where it runs
    paths: list[str]  # what it added to sys.path
    digest: str
    libraries: dict[str, str]


@dataclass(frozen=True, eq=False)
class OwnFunction:
    """All but ``given`` can be stored, so that only the jobs that need it run the user's code."""

    label: str
    doc: str
    defaults: dict[str, Any]  # of its further arguments; None where there is none
    digest: str
    sources: dict[str, str]  # by path from its folder; its own file is first
    folder: str
    role: str = RESPOND
    where: str = ""  # its file and line
    whole: list[str] = field(default_factory=list)  # the arguments annotated int
    libraries: dict[str, str] = field(default_factory=dict)  # with their versions
    given: Loaded | None = None

    def to_json(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)[:-1]}

    @cached_property
    def loaded(self) -> Loaded:
        loaded = self.given or _load(self.role, self.sources, Path(self.folder))
        for name, version in self.libraries.items():
            if loaded.libraries.get(name, version) != version:
                raise PulsesyncError(
                    f"{self.label} was planned with {name} {version}, and this job has "
                    f"{loaded.libraries[name]}, whose numbers may differ. Use one version "
                    f"throughout."
                )
        if loaded.digest != self.digest:
            raise PulsesyncError(
                f"{self.label} now gives other constants than when the run began: it reads a file "
                "that has changed, or draws random numbers. Make it repeatable, and run again."
            )
        return loaded

    @property
    def function(self) -> Callable[..., Any]:
        return self.loaded.function

    def refusal(self, problem: str) -> PulsesyncError:
        return PulsesyncError(f"{self.where}: {self.role} {problem}")

    def arguments(self, available: Mapping[str, Any]) -> dict[str, Any]:
        """A whole number stays an int where the default is one, so that range() takes it."""
        chosen = {name: available[name] for name in self.defaults if name in available}
        for name, value in chosen.items():
            if type(self.defaults[name]) is int and isinstance(value, float) and value.is_integer():
                chosen[name] = int(value)
        return chosen

    def call(
        self, leading: list[Any], available: Mapping[str, Any], at: str
    ) -> tuple[Any, dict[str, str]]:
        """The result, and a digest of each file that it read, by path from its folder."""
        function, folder, paths, *_ = self.loaded
        with (
            _explaining(self.where, f"{self.role} raised", f" ({at})"),
            home.at_home(folder, paths) as read,
        ):
            result = function(*leading, **self.arguments(available))
        return result, {
            os.path.relpath(path, folder): home.data_digest(path) for path in sorted(read)
        }


@contextlib.contextmanager
def _explaining(fallback: str, action: str, ending: str = "") -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        where, what = described(error, fallback)
        raise PulsesyncError(f"{where}: {action} {what}{ending}") from None


def _identity(
    role: str, function: Any, sources: Mapping[str, str], folder: str
) -> tuple[str, dict[str, str]]:
    own, libraries = reach.digest_of(function, sources, folder)
    # A response is compiled, so libraries do not run in it. The others get NumPy's arrays and rng.
    libraries = {} if role == RESPOND else libraries | {"numpy": reach.version_of("numpy")}
    return digest(own, libraries), libraries


def _run_file(sources: dict[str, str], folder: Path, paths: list[str]) -> tuple[Any, Path]:
    """Data files are looked for beside it, and failing that in the working folder."""
    working = Path.cwd()
    try:
        with home.at_home(folder, paths) as read:
            module = source.execute(sources, folder)
    except FileNotFoundError:
        with home.at_home(working, paths):
            return source.execute(sources, folder), working
    for path in read:
        other = working / os.path.relpath(path, folder)
        named_bare = any(
            f"{quote}{os.path.relpath(path, folder)}{quote}" in text and "__file__" not in text
            for text in sources.values()
            for quote in "'\""
        )
        if named_bare and home.data_digest(other) not in ("", home.data_digest(path)):
            raise ValueError(f"it could mean {path} or {other}, which differ. Remove one.")
    return module, folder


def _load(role: str, sources: dict[str, str], folder: Path) -> Loaded:
    start, paths = f"{folder / next(iter(sources))}, line 1", list[str]()
    home.forget_imports()
    with _explaining(start, "running this gave"):
        module, place = _run_file(sources, folder, paths)
    function = unwrapped(getattr(module, role, None))
    if not inspect.isfunction(function):
        raise PulsesyncError(
            f"{start}: the file defines no function {role}. Add one, such as: {ROLES[role].example}"
        )
    by_path = {str(folder / name): text for name, text in sources.items()}
    with home.at_home(place, paths):
        return Loaded(function, place, paths, *_identity(role, function, by_path, str(folder)))


def _described(
    role: str, label: str, loaded: Loaded, sources: dict[str, str], folder: str
) -> OwnFunction:
    function, (leading, takes, example) = loaded.function, ROLES[role]
    arguments = list(inspect.signature(function).parameters.values())
    if len(arguments) < leading or any("VAR" in argument.kind.name for argument in arguments):
        raise PulsesyncError(
            f"{location(function)}: the function must take {takes}, then each parameter by name, "
            f"as in: {example}"
        )
    further = arguments[leading:]
    of_file = function.__globals__.get("__doc__") if sources else None
    return OwnFunction(
        label=label,
        doc=inspect.getdoc(function) or inspect.cleandoc(of_file or ""),
        defaults={
            own.name: None if own.default is own.empty else values.scalar(own.default)
            for own in further
        },
        digest=loaded.digest,
        sources=sources,
        folder=folder,
        role=role,
        where=location(inspect.unwrap(function)),
        whole=[own.name for own in further if own.annotation in (int, "int")],
        libraries=loaded.libraries,
        given=loaded,
    )


def from_file(role: str, path: Path, label: str) -> OwnFunction:
    sources = source.read_with_imports(path)
    return _described(role, label, _load(role, sources, path.parent), sources, str(path.parent))


def from_function(role: str, given: Any) -> OwnFunction:
    function = unwrapped(given)
    if not inspect.isfunction(function):
        raise PulsesyncError(
            f"{values.shown(given)} is not a plain function. Define one, such as: "
            f"{ROLES[role].example}"
        )
    try:
        identity = _identity(role, function, {}, "")
    except PulsesyncError:
        if role == RESPOND:
            raise
        identity = secrets.token_hex(8), {}  # nothing of a notebook's is stored, so any will do
    return _described(role, function.__name__, Loaded(function, Path.cwd(), [], *identity), {}, "")
