"""One ODE driver for all the theory."""

from collections.abc import Callable

import numpy as np
from scipy.integrate import solve_ivp


def integrate(
    slope: Callable[[float, np.ndarray], np.ndarray],
    start: np.ndarray,
    times: np.ndarray,
    rtol: float,
    atol: float,
    first_step: float,
) -> np.ndarray:
    """The solution from t = 0, one row for each of the ascending times."""
    if times[-1] == 0:
        return np.tile(start, (len(times), 1))
    distinct, position = np.unique(times, return_inverse=True)
    solution = solve_ivp(
        slope,
        (0.0, times[-1]),
        start,
        method="DOP853",
        t_eval=distinct,
        rtol=rtol,
        atol=atol,
        first_step=min(first_step, times[-1]),
    )
    if not solution.success:
        raise ArithmeticError(f"the theory could not be integrated: {solution.message}")
    return solution.y.T[position]
