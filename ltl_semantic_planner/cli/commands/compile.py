"""`ltl-plan compile`."""

import argparse

from ltl_semantic_planner.cli.output import note, say
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.kernels import jit
from ltl_semantic_planner.warming import warm_up


def run(arguments: argparse.Namespace) -> int:
    """Compile all of the planner, so that no later plan waits for it."""
    if jit.IS_DISABLED:
        raise InputError("nothing can be compiled while NUMBA_DISABLE_JIT is set")
    if not jit.CACHE_FOLDER:
        raise InputError("there is nowhere to keep the result; set NUMBA_CACHE_DIR to a folder")
    warm_up(note)
    say(f"The compiled planner is in {jit.CACHE_FOLDER}.")
    return 0
