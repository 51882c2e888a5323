"""`ltl-plan calibrate`."""

import argparse
from pathlib import Path

from ltl_semantic_planner.cli.commands.fuse import fused
from ltl_semantic_planner.cli.output import note, say
from ltl_semantic_planner.files.table import read_table
from ltl_semantic_planner.perception.calibration.comparison import compare
from ltl_semantic_planner.perception.calibration.fit import ENOUGH, FEWEST
from ltl_semantic_planner.perception.calibration.report import report

_CLASSES_SHOWN = 20


def run(arguments: argparse.Namespace) -> int:
    """Print the fitted settings as a parameter file. Return 1 if there is too little to fit."""
    survey = read_table(Path(arguments.truth), default_sigma=0.0)
    fuser, _ = fused(arguments)
    comparison = compare(fuser, survey)
    if len(comparison.matches) >= FEWEST:
        say(report(comparison, fuser.settings))
        return 0
    note(
        f"too little data: the map holds {len(comparison.matches)} of {len(survey)} surveyed "
        f"objects. A fit takes {FEWEST}, and showing a coverage of 95 % takes {ENOUGH}."
    )
    if comparison.missed:
        names = sorted({each.likeliest_class for each in fuser.landmarks()})[:_CLASSES_SHOWN]
        note(
            "The survey must be in the map's frame, and use the detector's names for classes. "
            f"The map has: {', '.join(names) or 'nothing'}."
        )
    return 1
