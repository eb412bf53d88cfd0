# Finds the library, checks the config, and gives the rules their file names and resources.

import sys
from pathlib import Path

# A clone needs no installation. Elsewhere there is no library here, and the installed one is used.
sys.path.insert(0, str(Path(str(workflow.current_basedir)).parent))

from pulsesync.config.sources import resolve
from pulsesync.errors import PulsesyncError
from pulsesync.estimates import machine_memory_mb
from pulsesync.locations import ROOT
from pulsesync.wiring import RESULTS, Wiring

ENVIRONMENT = str(ROOT / "envs" / "environment.yaml")


def wire():
    # Snakemake's own reading merges with defaults and drops repeated keys, so files are read anew.
    if workflow.modifier.is_main_snakefile():
        given = workflow.config_settings
        checked = resolve(given.configfiles, given.config)
    else:
        checked = resolve([], config)
    deployed = bool(workflow.deployment_settings.deployment_method)
    wiring = Wiring(
        checked,
        results=Path(workflow.modifier.modify_path(f"{RESULTS}/plan.json")).parent,
        python="python" if deployed else sys.executable,
    )
    if workflow.is_main_process:
        runs_here = workflow.resource_settings.nodes is None
        wiring.check(runs_here)
        if runs_here and "mem_mb" not in workflow.global_resources:
            workflow.register_resource("mem_mb", int(machine_memory_mb()))
    return wiring


try:
    WIRING = wire()
except PulsesyncError as error:
    sys.exit(f"pulsesync: {error}")


def untracked(value):
    """Snakemake does not rerun a job for a parameter that depends on its output.

    File names already say what is current, and moving the clone must not rerun anything.
    """
    return lambda wildcards, output: value(wildcards) if callable(value) else value


def script(name):
    return untracked(WIRING.stage(name))


def need(stage, wildcards):
    if stage == "simulate":
        return WIRING.simulations[wildcards.block].need
    return WIRING.need(stage, wildcards.get("sweep"))


def memory(stage):
    return lambda wildcards, attempt, threads: threads * need(stage, wildcards).memory(attempt)


def minutes(stage):
    return lambda wildcards, attempt: need(stage, wildcards).minutes(attempt)
