"""Imported first by every script: finds the library, starts quickly, and keeps to one thread."""

import gc
import os
import sys
from pathlib import Path

# In a clone the library sits beside this folder, and wins over any installed version.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

# Also makes sums independent of the core count.
for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "ARROW_IO_THREADS"):
    os.environ[pool] = "1"

# Imports make many objects and no garbage, so collecting as often as usual only slows them.
gc.set_threshold(200_000)
