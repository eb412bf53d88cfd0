"""Single simulation jobs: their memory and time beside what they declare."""

import re
import sys
import tempfile

from measuring import heading, measure, row
from pulsesync import estimates
from pulsesync.models.point import Point
from workflow_helpers import ROOT

CASES = [
    (Point("scrambler", 10**9, 1.0, 0.0), 1),
    (Point("firefly", 10**8, 1.0, 0.0), 1),
    (Point("scrambler_fixed", 10**8, 10.0, 0.0), 2),
    (Point("scrambler", 10**6, 0.1, 0.5), 100),
    (Point("firefly", 10**8, 0.1, 0.0), 1),
    (Point("firefly", 10**8, 10.0, 0.9), 5),
    (Point("firefly", 10**8, 1.0, -5.0), 1),
    (Point("firefly", 10**6, 0.1, -1.0), 10),
    (Point("scrambler", 1000, 1.0, 0.0), 10_000),
]


def command_for(point, seeds, folder):
    options = [f"--{name}={value}" for name, value in point._asdict().items()]
    script = ROOT / "workflow/scripts/simulate.py"
    return [
        sys.executable,
        script,
        *options,
        f"--seeds={seeds}",
        "--t-max=10",
        f"--output={folder}/x",
    ]


def simulation_jobs():
    heading(
        "model",
        "N",
        "k",
        "leak",
        "seeds",
        "peak, MB",
        "declared",
        "seconds",
        "estimated",
        "declared",
    )
    with tempfile.TemporaryDirectory() as folder:
        for point, seeds in CASES:
            measure(command_for(point._replace(N=10), 1, folder))  # compiles
            usage = measure(command_for(point, seeds, folder))
            need = estimates.simulation(point, 10, 41, seeds)
            peak = re.search(r"peak memory (\d+)", usage.output)[1]
            row(
                *(point.model, f"{point.N:.0e}", f"{point.k:g}", f"{point.leak:g}", seeds),
                *(
                    peak,
                    need.memory(1),
                    f"{usage.seconds:.1f}",
                    f"{need.seconds:.1f}",
                    60 * need.minutes(1),
                ),
            )
