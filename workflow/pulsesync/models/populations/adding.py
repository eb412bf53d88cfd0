"""Give a model the keys ``populations`` and ``links``, and refuse what does not fit together."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from pulsesync import limits, values
from pulsesync.errors import PulsesyncError
from pulsesync.models.files import Files
from pulsesync.models.formulas import names_in
from pulsesync.models.model import Cost, Model, Parameter, Point, Values
from pulsesync.models.populations import reading
from pulsesync.models.populations.parts import (
    LINKS,
    POPULATIONS,
    Link,
    groups_of,
    links_of,
    sources_of,
    spans_of,
    varying_of,
)
from pulsesync.models.populations.rates import Rate
from pulsesync.networks import kinds
from pulsesync.networks.given import Linked
from pulsesync.run_outcomes import unclashing
from pulsesync.user_code.equations import FROM, KICKS

Typed = Mapping[str, list[Any]]
OF_AN_OSCILLATOR = (
    *("drive", "spread", "scatter", "leak", "overshoot", "refractory", "kick_rate", "kick"),
)
OF_A_NETWORK = "network", "degree", "rewire", "directed", "normalise", "travel"
BYTES_PER_SOURCE_FIRING, SECONDS_PER_SOURCE_PULSE = 80, 1e-8
SLOWER_AS_A_STATE = 4


def _count(link: Link, spans: Mapping[str, range]) -> float:
    """Of the links between oscillators, on average."""
    skips_one = link.sender == link.receiver and not link.has_loops
    others = len(spans[link.sender]) - skips_one
    if (link.inputs or 0) > others:
        own = " other" if skips_one else ""
        raise PulsesyncError(
            f"links: inputs: {link.inputs} from {link.sender} to {link.receiver} is more than its "
            f"{others}{own} oscillators. Use {others} or fewer, or raise its N."
        )
    return len(spans[link.receiver]) * (
        link.chance * others if link.inputs is None else link.inputs
    )


def _network_of(point: Point) -> Linked:
    links, spans = links_of(point), spans_of(point)
    usual = 0.0 if "delay" in point.model.response_names else point["delay"]
    delays = [usual if link.delay is None else link.delay for link in links] or [usual]
    weights = [link.weight for link in links] or [0.0]
    return Linked(
        label=LINKS.name,
        digest="",
        N=point.N,
        links=round(sum(_count(link, spans) for link in links)),
        directed=True,
        weighted=True,
        summary="",
        signed=min(weights) < 0 < max(weights),
        longest=max(delays) - min(delays) or None,
        delay=min(delays),
        lengths=tuple(delay - min(delays) for delay in delays),
        heaviest=max(map(abs, weights)),
    )


def _complete_point(
    alone: Callable[..., int | None], model: Model, N: int, given: Values, files: Files
) -> int | None:
    point = Point(model, N, given)
    if (total := sum(len(group.span) for group in groups_of(point))) != N:
        raise PulsesyncError(
            f"N: {N} contradicts the populations, which have {total} without any sources. Leave N "
            "out, or write their sizes as formulas, such as 0.8 * N."
        )
    if model.min_size > N:
        raise PulsesyncError(f"N: {N} is too few for {model.name}. Use 2 or more in all.")
    alone(model, N, given, files)
    if model.name_of(LINKS):
        given["network"] = _network_of(point)
    return N


def _source_firings(point: Point, t_max: float) -> float:
    began = point.began
    counts = (
        len(span) * values.named(f"populations: {name}", partial(source.most_firings, began), t_max)
        if isinstance(source, Rate)
        else len(source.firings)
        for name, span, _, source in sources_of(point)
    )
    return sum(counts)


def check_point(point: Point, t_max: float) -> None:
    """What depends on its duration, and on the stage before."""
    for name in point.model.nested if point.before else ():
        if point.before and point[name].shape != point.before[name].shape:
            raise PulsesyncError(
                f"{name}: N, inputs and chance cannot change during a run, as they make the "
                "network. Sweep their parameter as an ordinary key."
            )
    if (count := _source_firings(point, t_max)) > limits.MAX_POISSON_FIRINGS:
        raise PulsesyncError(
            f"populations: the sources fire up to {count:.2g} times in a run ({point}); the limit "
            f"is {limits.MAX_POISSON_FIRINGS:.0e}. Lower t_max, or use kick_rate and kick for "
            "noise that no two oscillators share."
        )


def _cost(alone: Callable[[Point, float, int], Cost], point: Point, t_max: float, n: int) -> Cost:
    (seconds, *memory), firings = alone(point, t_max, n), _source_firings(point, t_max)
    spans, sources = spans_of(point), {source.name for source in sources_of(point)}
    from_sources = [link for link in links_of(point) if link.sender in sources]
    reach = sum(_count(link, spans) / len(spans[link.sender]) for link in from_sources)
    seconds += firings * (30 + reach) * SECONDS_PER_SOURCE_PULSE
    seconds *= SLOWER_AS_A_STATE if varying_of(point) and not point.model.state else 1
    return Cost(seconds + 1e-3, *(x + firings * BYTES_PER_SOURCE_FIRING for x in memory))


def _why_silent(alone: Callable[[Point], str], point: Point) -> str:
    reasons = [alone(group.point) for group in groups_of(point)]
    return reasons[0] if all(reasons) and not sources_of(point) else ""


def _with_links(model: Model, typed: Typed, taken: Collection[str]) -> list[Parameter]:
    """Its parameters, without those of a network. A row of a table has network = links."""
    found = []
    for item in model.parameters:
        if item.name in OF_A_NETWORK and item.name not in taken:
            for raw in (raw for raw in typed.get(item.name, ()) if str(raw) != LINKS.name):
                raise PulsesyncError(
                    f"{item.name}: {values.shown(raw)} cannot be used with links, which make the "
                    "network. Remove one of the two."
                )
            is_network = item.name == "network"
            item = (
                replace(item, parse=lambda _: kinds.ALL)
                if is_network
                else replace(item, applies=lambda _: False)
            )
        found.append(item)
    return found


def _refuse_overridden(
    parameters: Iterable[Parameter],
    entries: list[Mapping[str, Any]],
    typed: Typed,
    used: set[str],
    what: str,
) -> None:
    """A row of a table has every parameter, so one at its default passes."""
    for item in (p for p in parameters if entries and all(p.name in entry for entry in entries)):
        given = typed.get(key := item.name, ())
        if key not in used and not all(values.could_mean(item.default, str(raw)) for raw in given):
            raise PulsesyncError(
                f"{key}: {values.shown(typed[key][0])} would do nothing, as each {what} has its "
                "own. Remove it."
            )


def refuse_unknown_origins(model: Model, names: Collection[str]) -> None:
    """Of the pulses that ``respond`` takes apart."""
    if not (response := model.response):
        return
    known = [FROM + name for name in (*names, KICKS)]
    for name in (name for name in response.origins if name not in known):
        raise PulsesyncError(
            f"{response.where_taken(name)}: {name} names no population. Take any of "
            f"{', '.join(known)}; or for a parameter, give it a default, as in {name}=1.0."
        )
    for name in (name for name in known[:-1] if name in response.defaults):
        raise PulsesyncError(
            f"{response.where_taken(name)}: {name} has a default, so it is a parameter. Remove "
            "the default to get that population's pulses, or else rename it."
        )


def with_populations(model: Model, typed: Typed, files: Files, arguments: Collection[str]) -> Model:
    """``typed`` has a list for each key, and ``arguments`` are those of the user's functions."""
    taken = {*arguments, *model.response_names, *(item.name for item in model.parameters)}
    ours, of_links = (unclashing(item.name, taken) for item in (POPULATIONS, LINKS))
    if ours not in typed or not model.lists_firings:
        for key in (key for key in (ours, of_links) if key in typed):
            needs = f"{ours}, as in {reading.POPULATIONS_EXAMPLE}"
            needs = needs if model.lists_firings else "peskin, or a model of your own"
            raise PulsesyncError(f"{key}: this needs {needs}.")
        refuse_unknown_origins(model, ())
        return model
    if len(typed[ours]) != 1:
        raise PulsesyncError(f"{ours}: this is a list. Write {reading.POPULATIONS_EXAMPLE}.")
    own = {*OF_AN_OSCILLATOR, *model.response_names}
    parsers = {item.name: item.parse for item in model.parameters if item.name in own}
    entries = values.named(ours, partial(reading.entries_of, parsers=parsers), typed[ours][0])
    receivers = reading.receivers_in(entries, parsers)
    refuse_unknown_origins(model, entries)
    used = {*arguments, *names_in([list(map(reading.from_cell, raw)) for raw in typed.values()])}
    _refuse_overridden(
        model.parameters, [entries[name] for name in receivers], typed, used, "population"
    )

    parameters = list(model.parameters)
    added = [
        replace(
            POPULATIONS, name=ours, parse=lambda _: reading.populations(entries, parsers, files)
        )
    ]
    if of_links in typed:
        parse = partial(reading.links, names=list(entries), receivers=receivers)
        added.append(replace(LINKS, name=of_links, parse=parse))
        parameters = _with_links(model, typed, {*arguments, *model.in_equations})
        listed = [entry for entry in typed[of_links] if isinstance(entry, Mapping)]
        delay = (item for item in parameters if item.name == "delay")
        _refuse_overridden(delay, listed, typed, {*used, *model.in_equations}, "link")
    elif sources := entries.keys() - receivers:
        raise PulsesyncError(
            f"{ours}: the source {min(sources)} reaches no one. Add {of_links}, such as "
            f"[{{from: {min(sources)}, to: {receivers[0]}, weight: 0.1}}]."
        )
    if any("kick_rate" in entry for entry in entries.values()):
        always = {"applies": lambda _: True, "needs": None}
        parameters = [replace(p, **always) if p.name == "kick" else p for p in parameters]  # type: ignore[arg-type]
    elif "kick_rate" not in typed and "kick" not in model.response_names:
        for name in (name for name in entries if "kick" in entries[name]):
            raise PulsesyncError(f"{ours}: {name}: kick would do nothing. Set kick_rate too.")
    return replace(
        model,
        parameters=(*parameters, *added),
        populations=tuple(receivers),
        complete_point=partial(_complete_point, model.complete_point),
        cost=partial(_cost, model.cost),
        why_silent=partial(_why_silent, model.why_silent),
        size_below=lambda point, N: None,
        has_theory=lambda point: False,
        merges_like_the_paper=lambda point: False,
    )
