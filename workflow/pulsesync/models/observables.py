"""Names of the quantities measured in runs, in column order. A model says which it has."""

SMALL_SIZES = 5
DENSITIES = ("c", *(f"c{size}" for size in range(1, SMALL_SIZES + 1)))
MOMENT_ORDERS = {"M2": 2, "M3": 3, "M4": 4}
PREDICTED = (*DENSITIES, *MOMENT_ORDERS)
OF_CLUSTERS = (*PREDICTED, "largest")  # every model has these, and has them first

# Moments over the sizes up to a cut, which a model chooses for each time.
CUT_ORDERS = {f"{name}_cut": order for name, order in MOMENT_ORDERS.items()}
MAX_CUT = 100

OF_FIRINGS = ("fired", "r")
DISTANCE = "distance"  # from a twin
