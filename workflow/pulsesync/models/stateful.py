"""What all models with a state share. docs/state.md gives their rules."""

import difflib
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

from pulsesync import limits, values
from pulsesync.errors import PulsesyncError
from pulsesync.models import costs, peskin, rules
from pulsesync.models.files import Files
from pulsesync.models.model import Cost, Model, Parameter, Point, Values, yielding
from pulsesync.models.populations.parts import groups_of
from pulsesync.run_outcomes import unclashing
from pulsesync.user_code.equations import DRIVE, FLOW, PULSES, TIME
from pulsesync.user_code.function import UserFunction

# These leave the random streams alone, so that a run can be repeated more finely.
TOLERANCE = yielding("tolerance", 1e-9, partial(values.real, low=1e-14, high=1e-3), "tolerance")
SHORTEST_STIMULUS = yielding(
    "shortest_stimulus",
    0.01,
    partial(values.real, low=1e-7, high=limits.MAX_TIME),
    "shortest stimulus",
)
BYTES_PER_VARIABLE = 90
USUAL = {"rate": 1.0, "steps": 30.0, "is_linear": False, "adds": False}  # without a trial
MANY_AT_ONCE = 0.25


def parameters_for(function: UserFunction) -> list[Parameter]:
    """It has a leak or an overshoot only if its functions take one, and then with their default."""
    found = []
    for item in peskin.PARAMETERS:
        if item not in (peskin.LEAK, peskin.OVERSHOOT):
            found.append(item)
        elif item.name in function.defaults:
            default = item.parse(function.defaults[item.name] or 0)
            found.append(replace(item, default=default, named_at_default=bool(default)))
    takes_time = TIME in function.state["takes"].get(FLOW, ())
    ours = [TOLERANCE, SHORTEST_STIMULUS] if takes_time else [TOLERANCE]
    taken = [*function.defaults, *function.state["start"]]
    return [*found, *(replace(item, name=unclashing(item.name, taken)) for item in ours)]


def beside(model: Model, arguments: Collection[str]) -> Iterable[Parameter]:
    """Its parameters, with the late ones renamed if the user's functions have their names."""
    taken = {*arguments, *model.response_names}
    for item in model.parameters:
        is_late = item.known_as in (TOLERANCE.name, SHORTEST_STIMULUS.name)
        yield replace(item, name=unclashing(item.name, taken)) if is_late else item


def unknown_name(function: UserFunction, name: str, parameters: Iterable[str]) -> PulsesyncError:
    variables = list(function.state["start"])
    nearest = difflib.get_close_matches(name, [*variables, TIME, *PULSES, *parameters], n=1)
    return PulsesyncError(
        f"{function.where_taken(name)}: the argument {name} is no variable of STATE "
        f"({', '.join(variables)}) and no parameter. "
        + (f"Did you mean {nearest[0]}? " if nearest else "")
        + f"To make it a parameter, give it a default, as in {name}=1.0."
    )


def _facts(point: Point) -> dict[str, float]:
    return USUAL | point.model.tried.get(point.stream_name, {})


def _firings(point: Point, t_max: float) -> float:
    settings = rules.settings_of(point)
    haste = 1.5 + min(max(costs.total_input(point), 0), 2)
    facts = _facts(point)
    rate = haste * max(facts["rate"], facts.get("kicked_rate", 0), 0.3 * facts.get("own_pace", 1))
    return point.N * (1 + t_max / (1 / rate + settings.refractory))


def start_note(point: Point) -> str:
    """A caution, if it never resets, or if the usual start puts many into a spike."""
    if _facts(point).get("never_resets"):
        return (
            f"The fire of {point.model.name} leaves {point.model.variables[0]} at the threshold, "
            "so it fires again after each refractory time. For spikes without a reset, set "
            "FIRES_ON_CROSSING = True."
        )
    share, settings = _facts(point).get("at_once", 0), rules.settings_of(point)
    if share < MANY_AT_ONCE or (settings.scatter, settings.start) != (1, rules.UNIFORM):
        return ""
    return (
        f"About {share:.0%} of the oscillators of {point.model.name} will fire at once, as "
        f"{point.model.variables[0]} starts anywhere up to the threshold, and so often within the "
        f"upswing of a spike. To start them below it, set scatter: {max(0.95 - share, 0):.1g}."
    )


def _cost(point: Point, t_max: float, n_times: int) -> Cost:
    settings, facts, N = rules.settings_of(point), _facts(point), point.N
    n, far = len(point.model.variables), 1 if N <= 10**5 else 3
    step = (4e-8 + 4e-8 * n) * max(1, 8 / N)
    is_exact = facts["is_linear"] and not facts.get("is_integrated")
    is_added = facts["adds"] and is_exact
    per_pulse = 8e-9 if is_added else 2e-8 + 1e-8 * n if is_exact else 2 * step
    singly = bool(settings.jitter or settings.travel)
    # Pulses to all are added once, but near synchrony everyone is scanned after each few.
    receivers = rules.mean_degree(point) or (
        N if settings.loss or singly or not is_added else 200 + N / 8
    )
    alone = per_pulse + (2e-7 if is_exact else 8 * step)
    seconds = (
        _firings(point, t_max) * (1.2e-6 + receivers * far * (alone if singly else per_pulse))
        + N * t_max * settings.kick_rate * alone
        + t_max * facts["steps"] * (3e-7 + N * 2e-9 * n if is_exact else N * step)
        + (N * n_times * 3e-8 + 2e-3)
    )
    pace = max(facts["rate"], 1.0)
    used, reserved = costs.memory(point, pace, bytes_per_firing=20)
    more = N * n * BYTES_PER_VARIABLE
    return Cost(seconds + costs.seconds_to_draw_links(point), used + more, reserved + more)


def _method(points: Sequence[Point]) -> str:
    stepped = [point for point in points if not _facts(point)["is_linear"]]
    if not stepped and any(_facts(point).get("is_integrated") for point in points):
        return (
            "The flow is linear. It is integrated, with errors near rounding, as its coefficients "
            "differ between oscillators or it fires on crossing. The tolerance plays no part."
        )
    if not stepped:
        return "The flow is linear, so the runs are exact, and the tolerance plays no part."
    which = "The flow is" if len(stepped) == len(points) else "At some points the flow is"
    tolerance = max(point.setting(TOLERANCE) for point in stepped)
    shortest = max(point.setting(SHORTEST_STIMULUS, math.inf) for point in stepped)
    text = (
        f"{which} not linear with constant coefficients, so it is integrated, with the error of "
        f"each step held to a tolerance of {tolerance:g}."
    )
    if shortest < math.inf:
        text += f" No stimulus that lasts {shortest:g} or longer is missed (shortest_stimulus)."
    return text


def _complete_point(model: Model, N: int | None, point: Values, files: Files) -> int | None:
    takes, (first, rest) = model.state["takes"], next(iter(model.state["start"].items()))
    each = [group.point for group in groups_of(Point(model, N or 1, point))]
    if (lowest := min(map(rules.threshold_of, each))) <= rest:
        raise PulsesyncError(
            f"{model.state['threshold_name']}: {lowest:g} is the threshold, and is not above "
            f"{rest:g}, where {first} starts. Raise it."
        )
    if FLOW in takes and not any(DRIVE in names for names in takes.values()):
        for (name, default), own in product(((DRIVE, 1), ("spread", 0)), each):
            is_read = any(name in function.defaults for function in model.functions)
            if own.values.get(name, default) != default and not is_read:
                raise PulsesyncError(
                    f"{name}: {own[name]:g} would do nothing, as no function of {model.name} "
                    "takes drive. Add that argument to flow, or remove this."
                )
    return peskin.PESKIN.complete_point(model, N, point, files)


MODEL = replace(
    peskin.PESKIN,
    description="A model of the user's own, whose oscillators have a state.",
    kernel="pulsesync.kernels.state.simulator:Simulator",
    cost=_cost,
    firings=_firings,
    complete_point=_complete_point,
    method=_method,
    why_silent=lambda point: "",
    merges_like_the_paper=lambda point: False,
    # So a seed starts alike whether the model is a file or a class, and after any edit.
    stream_name=peskin.PESKIN.name,
)
