"""Single simulation jobs: their memory and time beside what they declare."""

import re
import sys

from measuring import heading, measure, row
from pipeline import launch, scratch
from pulsesync.pipeline.planning import packing
from pulsesync.pipeline.planning.plan import load_plan
from workflow_helpers import ROOT

MIROLLO = str(ROOT / "config/models/mirollo.py")
CASES = [
    {"model": "scrambler", "N": 1e9, "seeds": 1},
    {"model": "scrambler", "N": 1000, "seeds": 50_000},
    {"model": "firefly", "N": 1e8, "seeds": 1},
    {"model": "firefly", "N": 1e8, "k": 0.1, "seeds": 1},
    {"model": "peskin", "N": 1e6, "k": 0.2, "delay": 0.07, "spread": 0.1, "seeds": 1},
    {
        "model": "peskin",
        "N": 1e6,
        "k": 0.2,
        "delay": 0.07,
        "network": "random",
        "degree": 100,
        "seeds": 1,
    },
    {"model": MIROLLO, "N": 3000, "k": -0.2, "delay": 0.1, "spread": 0.1, "seeds": 10},
]


def simulation_jobs():
    heading("point", "seeds", "peak, MB", "declared", "seconds", "estimated")
    for case in CASES:
        with scratch(case | {"t_max": 10, "block_size": case["seeds"]}) as project:
            launch(project, "plan")
            plan, script = (
                load_plan(project.results / "plan.json"),
                ROOT / "workflow/scripts/simulate.py",
            )
            usage = measure([sys.executable, script, "--results", project.results])
        need = packing.need(plan, "simulate", *plan.jobs["simulate"])
        point = str(plan.cases[0].point).replace(MIROLLO, "mirollo.py")
        peak = re.search(r"peak memory (\d+)", usage.output)[1]
        row(
            point,
            case["seeds"],
            peak,
            need.memory(1),
            f"{usage.seconds:.1f}",
            f"{need.seconds:.1f}",
        )
