"""Whole workflows, started as `./run snakemake` starts them."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from measuring import heading, measure, row, timed
from pulsesync.pipeline.plan import load_plan
from pulsesync.pipeline.wiring import Wiring
from workflow_helpers import ROOT, Project, clean_environment, heed_ctrl_c

LIBRARY = {"PYTHONPATH": ROOT / "workflow"}


@contextmanager
def scratch(sweep=None):
    with tempfile.TemporaryDirectory() as folder:
        project = Project(Path(folder))
        yield project.configure({"sweeps": {"measured": sweep}}) if sweep else project


def launch(project, *arguments, cores=2, **environment):
    command = project.command(*arguments, cores=cores, program="pulsesync.pipeline.launcher")
    return measure(command, **LIBRARY, **environment)


def stage_use(project):
    """For each stage, the largest share of its declared memory and time that a job used."""
    wiring = Wiring(load_plan(project.results).config, project.results, "python")
    logs = project.results / "logs"
    needs = {
        logs / f"simulate/{name}.log": ("simulate", job.need)
        for name, job in wiring.simulations.items()
    }
    for sweep in wiring.sweeps:
        for stage, folder, keys in (
            ("aggregate", "aggregate", wiring.plan.summary_keys),
            ("integrate_theory", "theory", wiring.plan.theory_keys),
        ):
            needs[logs / folder / f"{sweep}_{keys[sweep]}.log"] = stage, wiring.need(stage, sweep)
    needs |= {path: (path.stem, wiring.need(path.stem)) for path in logs.glob("*.log")}
    shares = {}
    for path, (stage, need) in needs.items():
        seconds, peak = re.search(r"done in (\S+) s, peak memory (\d+)", path.read_text()).groups()
        used = int(peak) / need.memory(1), float(seconds) / (60 * need.minutes(1))
        shares[stage] = tuple(map(max, shares.get(stage, used), used))
    return "; ".join(
        f"{stage} {memory:.0%}, {time:.0%}" for stage, (memory, time) in shares.items()
    )


def paper():
    heading("the default report on two cores", "seconds")
    with scratch() as project:
        cold = {"NUMBA_CACHE_DIR": project.folder / "kernels"}
        row("from nothing, kernels not yet compiled", f"{launch(project, **cold).seconds:.0f}")
        row("again, with nothing to do", f"{launch(project, **cold).seconds:.1f}")
        print(f"\nShare of declared memory and time used: {stage_use(project)}")


def _seconds_to_stop(command, after):
    options = {"env": clean_environment(**LIBRARY), "start_new_session": True}
    with subprocess.Popen(
        command, stderr=subprocess.DEVNULL, preexec_fn=heed_ctrl_c, **options
    ) as process:
        time.sleep(after)
        assert process.poll() is None
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        return timed(process.wait)[0]


def ctrl_c():
    heading("interrupted", "seconds to stop")
    for model in ("scrambler", "firefly"):
        program = f"import pulsesync; pulsesync.simulate('{model}', 1e9, [10])"
        row(
            f"simulate(), {model}, N = 10⁹",
            f"{_seconds_to_stop([sys.executable, '-c', program], 8):.2f}",
        )
    with scratch({"model": "scrambler", "N": 1e10, "seeds": 2}) as project:
        command = project.command(program="pulsesync.pipeline.launcher")
        row("a workflow, N = 10¹⁰", f"{_seconds_to_stop(command, 12):.2f}")


def two_cores_over_one():
    heading("cores", "seconds", "cores kept busy", "speed-up")
    sweep = {"model": "scrambler", "N": 1e7, "k": [1, 2], "seeds": 400, "observables": "c"}
    seconds = []
    for cores in (1, 2):
        with scratch(sweep) as project:
            usage = launch(project, cores=cores)
        seconds.append(usage.seconds)
        busy = usage.cpu_seconds / usage.seconds
        row(cores, f"{usage.seconds:.0f}", f"{busy:.2f}", f"{seconds[0] / usage.seconds:.2f}")


def million_runs():
    heading("points", "seeds", "planning, s", "whole sweep, s", "largest process, MB", "disk, MB")
    for points, seeds in ((10, 10_000), (100, 1000), (100, 10_000)):
        couplings = {"from": 0.1, "to": 10, "count": points, "scale": "log"}
        with scratch({"model": "scrambler", "N": 1000, "k": couplings, "seeds": seeds}) as project:
            planning, whole = launch(project, "--dry-run"), launch(project)
            disk = sum(path.stat().st_size for path in project.results.rglob("*")) / 1e6
            row(
                points,
                seeds,
                f"{planning.seconds:.1f}",
                f"{whole.seconds:.0f}",
                f"{whole.peak_mb:.0f}",
                f"{disk:.0f}",
            )
            use = stage_use(project)
    print(f"\nShare of declared memory and time used in the last: {use}")
