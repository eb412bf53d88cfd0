"""Keep a stage's process from importing what it will not use."""

import sys


def hide_scipy() -> None:
    """numba and seaborn import it if they can, which is a third of a short job's time."""
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]
