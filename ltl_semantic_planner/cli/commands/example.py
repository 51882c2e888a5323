"""`ltl-plan example`."""

import argparse
import shlex
from pathlib import Path

from ltl_semantic_planner.cli.output import say
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO


def run(arguments: argparse.Namespace) -> int:
    """Write the example scenario, unless the file exists."""
    content = EXAMPLE_SCENARIO.read_bytes()
    path = Path(arguments.folder) / "scenario.yaml"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(path, "xb") as file:
            file.write(content)
    except FileExistsError as error:
        raise InputError(f"{error.filename} already exists; choose another folder") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    scenario, picture = (shlex.quote(str(each)) for each in (path, path.with_name("plan.png")))
    say(f"Wrote {path}. Next:\n  ltl-plan plan {scenario} --plot {picture}")
    return 0
