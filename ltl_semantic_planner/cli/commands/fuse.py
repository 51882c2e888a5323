"""`ltl-plan fuse`."""

import argparse
from collections import Counter
from pathlib import Path

from ltl_semantic_planner.cli.output import note, say
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.perception.bags.parameter_file import read_parameters
from ltl_semantic_planner.perception.bags.replay import TOPICS, Replay, replay
from ltl_semantic_planner.perception.fuser import Fuser
from ltl_semantic_planner.perception.map_file import save_table, table_text
from ltl_semantic_planner.perception.tracking.publishing import is_in_doubt

_NOT_A_TABLE = (".mcap", ".db3", ".yaml", ".yml")


def run(arguments: argparse.Namespace) -> int:
    """Fuse the bag, write the table, and say what it holds."""
    output = Path(arguments.output)
    if output.suffix in _NOT_A_TABLE or (output.exists() and not output.is_file()):
        raise InputError(f"--output must name a table such as map.csv, not {output}")
    fuser, result = fused(arguments)
    try:
        save_table(table_text(fuser), output)
    except OSError as error:
        raise InputError(f"{output} cannot be written: {error.strerror}") from None
    landmarks = fuser.landmarks()
    say(
        f"Fused {result.frames:,} of {result.messages:,} frames, {fuser.period:.2g} s apart, into "
        f"{len(landmarks):,} object{'s' * (len(landmarks) != 1)} in {output}."
    )
    for title, wanted in (("Sure", False), ("In doubt, so hazards but no goals", True)):
        counts = Counter(
            landmark.likeliest_class
            for landmark, track in zip(landmarks, fuser.confirmed, strict=True)
            if is_in_doubt(track, fuser.settings) == wanted
        )
        if counts:
            say(f"{title}: {', '.join(f'{name} ({n})' for name, n in counts.most_common())}.")
    if fuser.closures:
        say(f"Loop closures: {fuser.closures}.")
    if landmarks.has_only_numbers:
        note("warning: every class is a number; fusion.labels gives them names")
    return 0


def fused(arguments: argparse.Namespace) -> tuple[Fuser, Replay]:
    """Fuse the bag that the command line names, and warn of all that was left out."""
    settings, options = read_parameters(map(Path, arguments.params_file), arguments.set)
    names = {role: name for role in TOPICS if (name := getattr(arguments, role, None))}
    fuser = Fuser(settings)
    result = replay(Path(arguments.bag), fuser, options, names)
    for fault, count in result.faults:
        note(f"warning: {fault}{f' ({count:,} times)' * (count > 1)}")
    return fuser, result
