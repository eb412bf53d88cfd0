"""Imported first by every script: finds the library, starts quickly, and keeps to one thread."""

import contextlib
import gc
import json
import os
import signal
import socket
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

TAKEN = b"!"
# This also makes sums independent of the core count.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "ARROW_IO_THREADS"), "1"
)


def _hand_over(address: str) -> None:
    """Let a fork of _warm.py run this script. Returns only if that did not take it."""
    with socket.socket(socket.AF_UNIX) as server, contextlib.suppress(OSError):
        server.connect(address)
        socket.send_fds(server, [b"."], [0, 1, 2])
        server.sendall(json.dumps([sys.argv, os.getcwd(), dict(os.environ)]).encode() + b"\n")
        if server.recv(1) == TAKEN:
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # the fork gets Ctrl-C too
            os._exit(ord(server.recv(1) or b"\1"))


if _address := os.environ.pop("PULSESYNC_WARM", None):
    _hand_over(_address)

# A set of names has another order in each process, unless this is fixed before Python starts.
if os.environ.get("PYTHONHASHSEED") != "0":
    os.environ["PYTHONHASHSEED"] = "0"
    os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])

# The library is beside this folder in a clone, and above it in a wheel. It is loaded by its path:
# putting a wheel's site-packages on sys.path would shadow a deployed environment's own packages.
_workflow = Path(__file__).resolve().parents[1]
_library = _workflow / "pulsesync" if (_workflow / "pulsesync").is_dir() else _workflow.parents[1]
_spec = spec_from_file_location("pulsesync", _library / "__init__.py")
assert _spec
assert _spec.loader
sys.modules["pulsesync"] = module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["pulsesync"])

os.environ.update(ONE_THREAD)

# Imports make many objects and no garbage, so collecting as often as usual only slows them.
gc.set_threshold(200_000)
