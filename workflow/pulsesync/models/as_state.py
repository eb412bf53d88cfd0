"""``peskin`` or a response curve as a model with a state.

Their own engine has one leak and one curve for everyone, and does not know who sent a pulse.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any

from pulsesync.errors import PulsesyncError
from pulsesync.models.model import Model, Point
from pulsesync.models.populations.parts import varying_of
from pulsesync.user_code import describing
from pulsesync.user_code.equations import DRIVE, PULSES, Equations, arguments_of
from pulsesync.user_code.function import UserFunction
from pulsesync.user_code.loading import Loaded
from pulsesync.user_code.places import positional
from pulsesync.user_code.roles import RESPOND

# As in their own engine, one that has fired hears nothing, and a reset leaves no rounding.
_RESPOND_SOURCE = """
def respond(phase, pulse, {names}):
    if phase >= 1 - 1e-12:
        return phase
    _new = _curve(0.0 if abs(phase) < 1e-15 else phase, pulse, {names})
    return 1.0 if _new > 1 else _new
"""


class Peskin:
    STATE = {"x": 0.0}  # noqa: RUF012

    @staticmethod
    def flow(x: float, drive: float, leak: float = 0.0) -> float:
        return drive - leak * x

    @staticmethod
    def fire(x: float, overshoot: float = 0.0) -> float:
        return overshoot * (x - 1)


def needs_a_state(point: Point) -> bool:
    response = point.model.response
    return not point.model.state and bool(varying_of(point) or (response and response.origins))


def _of_a_curve(response: UserFunction) -> UserFunction:
    for name in sorted(response.defaults.keys() & {DRIVE, *PULSES}):
        raise PulsesyncError(
            f"{response.where}: {name} cannot name a parameter of a curve that differs between "
            f"oscillators, or takes from_ arguments. Rename it, say to my_{name}."
        )
    further = list(arguments_of(curve := response.loaded.function).values())[2:]
    scope: dict[str, Any] = {"_curve": positional(curve), "__name__": __name__ + "_"}
    exec(_RESPOND_SOURCE.format(names=", ".join(item.name for item in further)), scope)
    equations = Equations({"phase": 0.0}, 1.0, {RESPOND: scope[RESPOND]}, response.where)
    state: dict[str, Any] = equations.outline() | {"takes": {}}
    return replace(response, state=state, loaded_here=Loaded(equations))


@lru_cache(maxsize=16)
def _model(model: Model) -> Model:
    if model.response:
        return replace(model, functions=(_of_a_curve(model.response), *model.functions[1:]))
    function = describing.from_function(RESPOND, Peskin)
    return replace(
        model, functions=(function, *model.functions), shared_names=frozenset(function.defaults)
    )


def as_state(point: Point) -> Point:
    """Itself, if it has no need of that."""
    if not needs_a_state(point):
        return point
    return replace(point, model=_model(point.model), before=point.before and as_state(point.before))
