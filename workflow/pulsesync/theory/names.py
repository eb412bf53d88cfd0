"""Names of the theories, apart from their code so that using them does not import SciPy."""

from pulsesync.models.model import Point
from pulsesync.models.rules import settings_of
from pulsesync.theory.curves import ROUNDING_NOISE

IS_MAIN = "is main"  # a column, in memory only: the row is not of an alternative theory
MAIN_THEORY = "mean_field"
PRINTED_M4 = "printed_m4"
EXACT_LIMIT = "exact_limit"

THEORY_LABELS = {
    MAIN_THEORY: "mean field",
    PRINTED_M4: "M₄ as printed",
    EXACT_LIMIT: "exact limit",
}
_OWN_LABELS = {("peskin", MAIN_THEORY): "theory of the first period"}
DECAY_LAW = "k/(k + 1)"


def theory_label(model: str, theory: str) -> str:
    return _OWN_LABELS.get((model, theory), THEORY_LABELS.get(theory, f"theory in {theory}"))


def covers(point: Point) -> bool:
    """Whether any of our theories can speak of it. The general model has only its first lap."""
    if not point.model.general:
        return True
    given = settings_of(point)
    plain = given.is_as_in_the_paper
    identical = abs(given.leak) <= ROUNDING_NOISE and given.spread < ROUNDING_NOISE
    to_all = point["network"] == "all" and given.cascade and given.k >= 0
    return not point.model.response and plain and identical and to_all
