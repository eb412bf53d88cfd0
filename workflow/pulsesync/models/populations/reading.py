"""Read ``populations`` and ``links`` as they were typed, at the values of one point."""

import contextlib
import json
import os
import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import product
from typing import Any

from pulsesync import limits, values
from pulsesync.errors import PulsesyncError
from pulsesync.models.files import Files
from pulsesync.models.formulas import NAMING_KEYS, Formula, Nested, names_in, number_or_formula
from pulsesync.models.populations.parts import Link, Parts, Population
from pulsesync.models.populations.rates import Rate
from pulsesync.user_code.equations import KICKS, TIME

Parsers = Mapping[str, Callable[[object], Any]]
Known = Mapping[str, Any]
Entries = dict[str, dict[str, Any]]  # by name, with their keys spelt as ours are
SOURCE_KEYS = POISSON, FIRINGS = "poisson", "firings"
POPULATIONS_EXAMPLE = "{E: {N: 800}, I: {N: 200, drive: 1.2}}"
LINKS_EXAMPLE = "[{from: E, to: [E, I], inputs: 80, weight: 0.01}]"
_size = partial(values.whole_number, low=1, high=limits.MAX_NODES)
_rate = partial(values.real, low=0, high=limits.MAX_K)
_OF_A_LINK: Parsers = {
    "inputs": partial(values.whole_number, low=0, high=limits.MAX_NODES),
    "chance": partial(values.real, low=0, high=1),
    "self": values.truth,
    "weight": partial(values.real, low=-limits.MAX_K, high=limits.MAX_K),
    "delay": values.time,
}


def from_cell(raw: object) -> Any:
    """A cell of a result table has them as JSON."""
    with contextlib.suppress(ValueError):
        return json.loads(raw) if isinstance(raw, str) else raw
    return raw


def _plain(raw: Any, key: str = "") -> Any:
    """As JSON takes it, with numbers in place of the texts that spell them so."""
    if key == FIRINGS and not isinstance(raw, str | os.PathLike):
        return type(raw).__name__
    if isinstance(raw, Mapping):
        return {str(name): _plain(item, name) for name, item in raw.items()}
    if isinstance(raw, list | tuple):
        return [_plain(item, key) for item in raw]
    raw = values.scalar(raw)
    if isinstance(raw, str) and key not in NAMING_KEYS and json.dumps(from_cell(raw)) == raw:
        return json.loads(raw)
    return raw if isinstance(raw, int | float | None) else str(raw)


def _nested(tree: Any, parse: Callable[[str, Known], Any]) -> Nested:
    label = json.dumps(_plain(tree), ensure_ascii=False)
    return Nested(label, tree, frozenset(names_in(tree)), partial(parse, label))


def _formula(raw: object, parse: Callable[[object], Any], known: Known) -> Any:
    if isinstance(raw, Mapping | list | tuple):
        raise PulsesyncError(
            f"{values.shown(raw)} is not one number. To sweep it, write a name such as x here, and "
            "list the values as a key of the sweep, as in x: [1, 2]."
        )
    if isinstance(raw, str) and parse is values.truth:
        return parse(raw)
    names = [name for name, value in known.items() if type(value) in (int, float)]
    return number_or_formula(raw, parse, names)


def _number(
    entry: Mapping[str, Any], key: str, parse: Callable[[object], Any], known: Known
) -> Any:
    def worked_out(raw: object) -> Any:
        found = _formula(raw, parse, known)
        return found.value(known) if isinstance(found, Formula) else found

    return values.named(key, worked_out, entry[key])


def _poisson(entry: Mapping[str, Any], known: Known) -> Rate:
    found = values.named(
        POISSON, lambda raw: _formula(raw, _rate, {**known, TIME: 0}), entry[POISSON]
    )
    if isinstance(found, Formula) and TIME in found.names:
        return Rate(found, {name: known[name] for name in found.names & known.keys()})
    return Rate(None, {}, _number(entry, POISSON, _rate, known))


def _entry(raw: object, parsers: Parsers) -> dict[str, Any]:
    entry = values.known_keys(raw, ["N", *SOURCE_KEYS, *parsers])
    for kind in (key for key in SOURCE_KEYS if key in entry and key not in parsers):
        for key in sorted(entry.keys() - {"N", kind}):
            raise PulsesyncError(
                f"{key}: {values.shown(entry[key])} would do nothing, as {kind} makes this a "
                "source, which only sends. Remove one of the two."
            )
    if not entry.keys() & {"N", FIRINGS}:
        raise PulsesyncError("N: this is required. Give the population's size, as in {N: 100}.")
    return entry


def entries_of(raw: object, parsers: Parsers) -> Entries:
    """``parsers`` are of the parameters that a population may set."""
    if not isinstance(raw := from_cell(raw), Mapping) or not raw:
        raise PulsesyncError(f"{values.shown(raw)} names none. Write, say, {POPULATIONS_EXAMPLE}.")
    if len(raw) > limits.MAX_POPULATIONS:
        raise PulsesyncError(f"there are {len(raw)}. Use {limits.MAX_POPULATIONS} or fewer.")
    for name in map(str, raw):
        if not re.fullmatch(r"[^\W\d_]\w{0,29}", name) or name in (KICKS, *NAMING_KEYS):
            raise PulsesyncError(
                f"{name} cannot name a population. Use up to 30 letters, digits and _, starting "
                f"with a letter, and none of: {KICKS}, {', '.join(NAMING_KEYS)}."
            )
    entries = {str(n): values.named(n, partial(_entry, parsers=parsers), raw[n]) for n in raw}
    if not receivers_in(entries, parsers):
        raise PulsesyncError("all are sources, which only send. Add one such as E: {N: 100}.")
    return entries


def receivers_in(entries: Entries, parsers: Parsers) -> list[str]:
    return [name for name, entry in entries.items() if entry.keys() <= {"N", *parsers}]


def _population(
    name: str, first: int, parsers: Parsers, files: Files, known: Known, entry: dict[str, Any]
) -> Population:
    own = {key: _number(entry, key, parsers[key], known) for key in parsers if key in entry}
    N, keys = _number(entry, "N", _size, known) if "N" in entry else 0, entry.keys() - own.keys()
    source: Any = _poisson(entry, known) if POISSON in keys else None
    if FIRINGS in keys:
        source = values.named(FIRINGS, files.train, entry[FIRINGS])
        if (N := N or source.size) < source.size:
            raise PulsesyncError(
                f"N: {N} is too few for its firings, which have the oscillator {source.size - 1}. "
                "Number them from 0, or raise N."
            )
    return Population(name, range(first, first + N), own, source)


def populations(entries: Entries, parsers: Parsers, files: Files) -> Nested:
    def parse(label: str, known: Known) -> Parts:
        receivers, found = receivers_in(entries, parsers), list[Population]()
        for name in sorted(entries, key=lambda name: name not in receivers):
            first = found[-1].span.stop if found else 0
            read = partial(_population, name, first, parsers, files, known)
            found.append(values.named(name, read, entries[name]))
        return Parts(label, tuple(found), [population.span for population in found])

    return _nested(entries, parse)


def total_size(typed: Nested, receivers: tuple[str, ...]) -> Nested:
    """N as a formula."""
    entries = {name: {"N": typed.tree[name].get("N")} for name in receivers}

    def total(known: Known) -> int:
        size = partial(_number, key="N", parse=_size, known=known)
        return sum(values.named(name, size, entry) for name, entry in entries.items())

    return Nested("the sum of the populations' N", None, frozenset(names_in(entries)), total)


def _ends(raw: object, names: list[str]) -> list[str]:
    """Case counts, as E and e may be two."""
    listed = list(raw) if isinstance(raw, list | tuple) else [raw]
    for name in listed or [None]:
        if name not in names:
            right = values.choice(name, names, "population")
            raise PulsesyncError(f"{name} is not a known population. Write {right}.")
    if len(set(listed)) < len(listed):
        raise PulsesyncError(f"{values.shown(raw)} names a population twice. Name each once.")
    return list(map(str, listed))


def _link_entry(raw: object, names: list[str], receivers: list[str]) -> dict[str, Any]:
    entry = values.known_keys(raw, ["from", "to", *_OF_A_LINK])
    for key in ("from", "to"):
        if key not in entry:
            raise PulsesyncError(f"{key}: this is required, as in {LINKS_EXAMPLE}.")
        ends = values.named(key, partial(_ends, names=names), entry[key])
        entry[key] = ends if ends[1:] else ends[0]
    for name in (name for name in ends if name not in receivers):
        raise PulsesyncError(f"to: {name} is a source, which only sends. Put it under from.")
    if "self" in entry and not any(sender == receiver for sender, receiver in _pairs(entry)):
        raise PulsesyncError("self would do nothing, as no population is at both ends. Remove it.")
    if {"inputs", "chance"} <= entry.keys():
        raise PulsesyncError("inputs and chance are two ways to draw a link. Keep one.")
    return entry


def _pairs(entry: Mapping[str, Any]) -> Iterator[tuple[str, ...]]:
    return product(*([x] if isinstance(x, str) else x for x in (entry["from"], entry["to"])))


def _links(known: Known, entry: dict[str, Any]) -> list[Link]:
    own = {
        key: _number(entry, key, parse, known) for key, parse in _OF_A_LINK.items() if key in entry
    }
    own = {"inputs": None, "chance": 1.0, "self": False, "weight": 1.0, "delay": None} | own
    return [Link(sender, receiver, *own.values()) for sender, receiver in _pairs(entry)]


def links(raw: object, names: list[str], receivers: list[str]) -> Nested:
    if not isinstance(raw := from_cell(raw), list | tuple):
        raise PulsesyncError(f"{values.shown(raw)} is not a list. Write, say, {LINKS_EXAMPLE}.")
    read = partial(_link_entry, names=names, receivers=receivers)
    entries = [values.named(f"entry {at}", read, item) for at, item in enumerate(raw, 1)]
    pairs = [pair for entry in entries for pair in _pairs(entry)]
    if len(pairs) > limits.MAX_LINKED_PAIRS:
        raise PulsesyncError(
            f"they join {len(pairs):,} pairs of populations. Join {limits.MAX_LINKED_PAIRS:,} or "
            "fewer."
        )
    for name in sorted({*names} - {*receivers} - {sender for sender, _ in pairs}):
        raise PulsesyncError(f"none is from the source {name}. Add one, or remove the source.")

    def parse(label: str, known: Known) -> Parts:
        each = (
            values.named(f"entry {n}", partial(_links, known), x) for n, x in enumerate(entries, 1)
        )
        found = tuple(link for own in each for link in own)
        return Parts(label, found, [link[:5] for link in found])

    return _nested(entries, parse)
