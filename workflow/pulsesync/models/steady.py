"""Where the theory of steady states applies, as far as a point's parameters can tell."""

from pulsesync.models import rules
from pulsesync.models.model import Point
from pulsesync.models.populations.parts import LINKS, groups_of, links_of, sources_of
from pulsesync.networks import kinds
from pulsesync.user_code.equations import TIME

LEAST_SIZE = 10


def is_sparse(point: Point) -> bool:
    """Whether oscillators hear whole pulses, and no mere flow."""
    if point.setting(LINKS):
        return bool(sources_of(point)) or any(link.inputs for link in links_of(point))
    return kinds.kind_of(point["network"]) != kinds.ALL


def _of_the_network(point: Point) -> str:
    settings, kind = rules.settings_of(point), kinds.kind_of(point["network"])
    if point.setting(LINKS):
        if any(0 < link.chance < 1 for link in links_of(point)):
            return "it needs equal numbers of inputs, which links drawn by chance do not give"
        is_steady = all(getattr(own.source, "formula", 1) is None for own in sources_of(point))
        return "" if is_steady else "a source does not fire at a steady rate"
    if point.model.populations and kind != kinds.ALL:
        return "with populations it needs links, or the network all"
    is_even = kind == kinds.RANDOM and point["directed"] and settings.normalise
    if kind not in (kinds.ALL, kinds.FIXED_DEGREE) and not (is_even and point["degree"] >= 1):
        return "it needs the network all, fixed_degree, or a normalised and directed random one"
    return ""


def obstacle(point: Point) -> str:
    """Completes "There is no theory, as ...". Empty if there may be one."""
    settings, state = rules.settings_of(point), point.model.state
    taken = {name for names in point.model.state.get("takes", {}).values() for name in names}
    given = getattr(settings.start, "facts", {}).keys() - {"digest", "voltages"}
    if state.get("on_crossing") or state.get("threshold_name") in point.model.variables:
        return "it needs a fixed threshold and a reset"
    if reason := _of_the_network(point):
        return reason
    if min(len(group.span) for group in groups_of(point)) < LEAST_SIZE:
        return f"it is for large populations, and an N is below {LEAST_SIZE}"
    if TIME in taken or "N" in taken:
        return f"the model's functions take {TIME if TIME in taken else 'N'}"
    if len(point.model.variables) > 1 and (settings.kick_rate or is_sparse(point)):
        return "with kicks or a sparse network, it covers only models of one variable"
    if given - {point.model.variables[0]}:
        return "the start gives oscillators more than their voltages"
    return "" if settings.cascade else "it needs cascade: true"


def are_sought(point: Point) -> bool:
    return point.model.has_steady_states and not obstacle(point)


def seconds(point: Point) -> float:
    """To find its steady states, roughly."""
    settings = rules.settings_of(point)
    is_noisy = settings.kick_rate or is_sparse(point)
    usual = 2 if len(point.model.variables) > 1 else 0.04 if is_noisy else 0.015
    return usual * (6 if settings.spread else 1) * (len(point.model.populations) ** 2 or 1)
