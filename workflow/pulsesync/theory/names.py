"""Names of the theories, apart from their code so that using them does not import SciPy."""

MAIN_THEORY = "mean_field"
PRINTED_M4 = "printed_m4"
EXACT_LIMIT = "exact_limit"

THEORY_LABELS = {
    MAIN_THEORY: "mean field",
    PRINTED_M4: "M₄ as printed",
    EXACT_LIMIT: "exact limit",
}
_OWN_LABELS = {("peskin", MAIN_THEORY): "first-lap theory"}
DECAY_LAW = "k/(k + 1)"


def theory_label(model: str, theory: str) -> str:
    return _OWN_LABELS.get((model, theory), THEORY_LABELS[theory])
