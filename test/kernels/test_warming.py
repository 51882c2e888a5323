"""Compiling ahead of time, and keeping it out of the timeouts."""

import subprocess
import sys
import time

import pytest

from ltl_semantic_planner.cli.program import main
from ltl_semantic_planner.deadline import Deadline, clock
from ltl_semantic_planner.kernels import jit
from ltl_semantic_planner.warming import warm_up

UNCOMPILED = """
import importlib, pkgutil
import ltl_semantic_planner as package
from ltl_semantic_planner.kernels.jit import COMPILED_FOLDERS
from ltl_semantic_planner.warming import warm_up
warm_up()
for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
    if module.name.split(".")[1] in COMPILED_FOLDERS:
        for name, value in vars(importlib.import_module(module.name)).items():
            if hasattr(value, "targetoptions") and "no_cpython_wrapper" not in value.targetoptions:
                print(name, len(value.signatures))
"""


def test_warming_up_loads_every_kernel_for_one_signature():
    output = subprocess.check_output([sys.executable, "-c", UNCOMPILED], text=True).splitlines()
    assert len(output) > 20
    assert [line for line in output if not line.endswith(" 1")] == []


@pytest.mark.skipif(not jit._IS_TRIED, reason="any other Numba loads the slower, public way")
def test_loading_the_compiled_kernels_does_not_import_scipys_linear_algebra():
    warm_up()
    code = "import sys, ltl_semantic_planner.warming as w; w.warm_up(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "numba" in modules and "scipy.linalg" not in modules


def test_the_command_says_where_the_result_is(capsys):
    assert main(["compile"]) == 0
    assert "The compiled planner is in /" in capsys.readouterr().out


def test_a_deadline_stands_still_while_the_clock_is_stopped():
    assert clock.stop() and not clock.stop()
    try:
        deadline = Deadline(5)
        time.sleep(0.01)
        assert not clock.start()
        assert abs(deadline.remaining - 5) < 1e-6
    finally:
        assert clock.start()
    time.sleep(0.01)
    assert deadline.remaining < 4.995
