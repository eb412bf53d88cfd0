"""Imported first by every script: finds the library, starts quickly, and keeps to one thread."""

import gc
import os
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

# A set of names has another order in each process, unless this is fixed before Python starts.
if os.environ.get("PYTHONHASHSEED") != "0":
    os.execve(
        sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {"PYTHONHASHSEED": "0"}
    )

# The library is beside this folder in a clone, and above it in a wheel. It is loaded by its path:
# putting a wheel's site-packages on sys.path would shadow a deployed environment's own packages.
_workflow = Path(__file__).resolve().parents[1]
_library = _workflow / "pulsesync" if (_workflow / "pulsesync").is_dir() else _workflow.parents[1]
_spec = spec_from_file_location("pulsesync", _library / "__init__.py")
assert _spec
assert _spec.loader
sys.modules["pulsesync"] = module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["pulsesync"])

# Also makes sums independent of the core count.
for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "ARROW_IO_THREADS"):
    os.environ[pool] = "1"

# Imports make many objects and no garbage, so collecting as often as usual only slows them.
gc.set_threshold(200_000)
