"""Names of the quantities measured in every run, in column order."""

SMALL_SIZES = 5
DENSITIES = ("c", *(f"c{size}" for size in range(1, SMALL_SIZES + 1)))
MOMENT_ORDERS = {"M2": 2, "M3": 3, "M4": 4}
PREDICTED = (*DENSITIES, *MOMENT_ORDERS)
OBSERVABLES = (*PREDICTED, "largest")
