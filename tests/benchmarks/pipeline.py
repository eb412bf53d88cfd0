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

from kernels import spread
from measuring import heading, measure, row, timed
from pulsesync.pipeline.planning import estimates, packing
from pulsesync.pipeline.planning.plan import load_plan
from workflow_helpers import LAUNCHER, ROOT, Project, clean_environment, heed_ctrl_c

LIBRARY = {"PYTHONPATH": ROOT / "workflow"}


@contextmanager
def scratch(sweep=None):
    with tempfile.TemporaryDirectory() as folder:
        project = Project(Path(folder))
        yield project.configure({"sweeps": {"measured": sweep}}) if sweep else project


def launch(project, *arguments, cores=2, **environment):
    command = project.command(*arguments, cores=cores, program=LAUNCHER)
    usage = measure(command, **LIBRARY, **environment)
    # Forked jobs are no children of the launcher, so their peaks come from their logs.
    logs = " ".join(path.read_text() for path in project.results.glob("logs/**/*.log"))
    peaks = map(float, re.findall(r"peak memory (\d+)", logs))
    return usage._replace(peak_mb=max([usage.peak_mb, *peaks]))


def stage_use(project):
    """For each stage, the largest share of its declared memory and time that a job used."""
    plan, logs = load_plan(project.results / "plan.json"), project.results / "logs"
    needs = {
        logs / stage / f"{job}.log": (stage, packing.need(plan, stage, job))
        for stage, jobs in plan.jobs.items()
        for job in jobs
    }
    sweeps = list(plan.config.sweeps.values())
    needs |= {path: (path.stem, estimates.stage(path.stem, sweeps)) for path in logs.glob("*.log")}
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


FIRST_CALL = """
import time, pulsesync, state_models
start = time.perf_counter()
pulsesync.outcomes(getattr(state_models, {0!r}, {0!r}), 100, 10, k=0.2)
print(time.perf_counter() - start)
"""


def unit():
    return measure([sys.executable, "-c", "import snakemake.cli"]).seconds


def first_calls():
    """With nothing compiled."""
    heading("first call of outcomes", "seconds", "in imports of Snakemake")
    path = f"{ROOT / 'workflow'}:{ROOT / 'tests/helpers'}"
    for model in ("peskin", "Alpha", "Conductances"):
        pairs = []
        for _ in range(3):
            with tempfile.TemporaryDirectory() as empty:
                command, before = [sys.executable, "-c", FIRST_CALL.format(model)], unit()
                output = measure(command, NUMBA_CACHE_DIR=empty, PYTHONPATH=path).output
            pairs.append((float(output.split()[-1]), (before + unit()) / 2))
        row(model, spread([a for a, _ in pairs], ".0f"), spread([a / b for a, b in pairs], ".0f"))


def the_wait():
    """In units of the time to import Snakemake, with the kernels compiled."""
    study = {
        "model": "peskin",
        "N": 100,
        "leak": 0.5,
        "k": [0.1, 0.2, 0.4],
        "seeds": 20,
        "t_max": 40,
    }

    ratios = []
    for _ in range(6):
        with scratch(study) as project:
            before, new, between = unit(), launch(project).seconds, unit()
            project.configure({"title": "Another", "sweeps": {"measured": study}})
            retitled, after = launch(project).seconds, unit()
        ratios.append((2 * new / (before + between), 2 * retitled / (between + after)))
    heading(f"what; a unit is {after:.2f} s", "units")
    for name, own in zip(
        ("a small study in a new folder", "the same with a new title"),
        zip(*ratios[1:], strict=True),
        strict=True,
    ):
        row(name, spread(own, ".1f"))
    with scratch() as project:
        launch(project)
        launch(
            project,
            "--configfile",
            ROOT / "config/config.yaml",
            "--config",
            "sweeps.more={model: firefly, N: 300, figures: curves, observables: c}",
        )
        drawn = re.search(r"drawing (.*)", (project.results / "logs/plot.log").read_text())[1]
    print(f"\nOne more sweep in the paper's config draws {drawn}.")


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
    for model in ("scrambler", "firefly", "peskin"):
        program = f"import pulsesync; pulsesync.simulate('{model}', 1e7, [10], seeds=999)"
        row(
            f"simulate(), {model}, N = 10⁷",
            f"{_seconds_to_stop([sys.executable, '-c', program], 8):.2f}",
        )
    with scratch({"model": "scrambler", "N": 1e10, "seeds": 2}) as project:
        command = project.command(program=LAUNCHER)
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


def wide_sweeps():
    heading("points", "seconds", "over one point", "largest process, MB", "page, MB")
    one = {"model": "firefly", "N": 1000, "seeds": 20, "t_max": 10}

    def whole(sweep):
        with scratch(sweep) as project:
            return launch(project), (project.results / "report.html").stat().st_size / 1e6

    whole(one)  # compiles
    for side in (20, 50):
        axes = {
            "k": {"from": 0.2, "to": 3, "count": side},
            "leak": {"from": -0.5, "to": 0.9, "count": side},
        }
        (before, _), (usage, page), (after, _) = whole(one), whole(one | axes), whole(one)
        unit = (before.seconds + after.seconds) / 2
        row(
            side**2,
            f"{usage.seconds:.0f}, against {unit:.1f}",
            f"{usage.seconds / unit:.1f}",
            f"{usage.peak_mb:.0f}",
            f"{page:.1f}",
        )


def examples():
    heading("example, with the kernels not yet compiled", "seconds")
    for path in sorted((ROOT / "config").rglob("*.yaml")):
        with scratch() as project:
            project.config_file = path
            row(
                path.stem,
                f"{launch(project, NUMBA_CACHE_DIR=project.folder / 'kernels').seconds:.0f}",
            )


def million_runs():
    heading("points", "seeds", "planning, s", "whole sweep, s", "largest process, MB", "disk, MB")
    for points, seeds in ((100, 1000), (100, 10_000)):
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
