"""What only a new process can show: peak memory, and the command's start-up."""

import multiprocessing
import os
import re
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import yaml

from ltl_semantic_planner import Plan, Scenario

DEPENDENCIES = "numba, numpy, spot, yaml"
"""What `ltl-plan plan` imports for a scenario with no occupancy map and no plot."""


def plan_apart(scenario: Scenario) -> tuple[Plan, int]:
    """Return the plan of a new process, and the most bytes that the whole process held."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_plan_and_peak, scenario).result()


def _plan_and_peak(scenario: Scenario) -> tuple[Plan, int]:
    plan = scenario.plan()
    # Not getrusage, whose figure starts at that of the parent process.
    kibibytes = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return plan, int(kibibytes) * 1024


def run_python(*arguments: str, **variables: str) -> int:
    """Run this interpreter with its standard output dropped, and return the exit status."""
    return subprocess.call(
        [sys.executable, *arguments], stdout=subprocess.DEVNULL, env=os.environ | variables
    )


def write_scenario(scenario: Scenario, path: Path) -> None:
    """Write a scenario that has no walls, regions or settings of its own."""
    landmarks = [
        {
            "id": each.id,
            "classes": dict(each.classes),
            "mean": each.mean,
            "covariance": each.covariance,
        }
        for each in scenario.landmarks
    ]
    keys = {key: getattr(scenario, key) for key in ("task", "delta", "start", "bounds")}
    path.write_text(yaml.safe_dump(keys | {"landmarks": landmarks}, default_flow_style=None))
