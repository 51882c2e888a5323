"""`ltl-plan world`."""

import argparse

from ltl_semantic_planner.cli.output import say
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.scenario import load_scenario
from ltl_semantic_planner.sim.gazebo_world import world_sdf, worlds_folder
from ltl_semantic_planner.sim.true_world import draw_true_world


def run(arguments: argparse.Namespace) -> int:
    """Print the world that `gazebo.launch.py` would run."""
    if arguments.seed < 0:
        raise InputError(f"--seed must be 0 or more, not {arguments.seed}")
    scenario = load_scenario(arguments.scenario)
    truth = draw_true_world(scenario.landmarks, arguments.seed)
    drifts = arguments.odometry == "wheels"
    say(
        world_sdf(
            worlds_folder(),
            truth,
            scenario.start,
            scenario.occupancy,
            drifts=drifts,
            outline=scenario.planner.outline,
        ).strip()
    )
    return 0
