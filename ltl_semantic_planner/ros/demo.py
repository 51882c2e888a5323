"""Runs the planner, follower, mapper and simulator as processes, and draws what the robot did."""

import argparse
import sys
from pathlib import Path

from ltl_semantic_planner.files.scenario import Scenario
from ltl_semantic_planner.plot.snapshot import Camera
from ltl_semantic_planner.ros.scenario_parameters import node_parameters
from ltl_semantic_planner.ros.sim.demo_command import Driven, add_shared_options, run_demo
from ltl_semantic_planner.ros.sim.node_processes import private_domain, running_nodes
from ltl_semantic_planner.ros.sim.run import carry_out
from ltl_semantic_planner.sim.example import EXAMPLE_SCENARIO
from ltl_semantic_planner.sim.true_world import draw_true_world


def _drive(options: argparse.Namespace, scenario: Scenario) -> Driven:
    parameters = node_parameters(
        options.scenario, scenario, seed=options.seed, speed_up=options.speed_up
    )
    parameters["mapper_node"]["unmapped"] = options.unmapped
    print(f"Starting {', '.join(parameters)}.\nThe first run compiles the planner.")
    folder, files = options.output, filter(None, [options.params_file])
    with private_domain(), running_nodes(parameters, folder, *files) as processes:
        recording, failure = carry_out(scenario, processes, folder, timeout=options.timeout)
    truth = draw_true_world(scenario.landmarks, options.seed)
    return Driven(recording, failure, truth, lambda: Camera(scenario, truth, recording))


def main(args: list[str] | None = None) -> int:
    """Return 0 if the task held in the true world, 1 if not, and 2 for bad input."""
    parser = argparse.ArgumentParser(
        prog="python -m ltl_semantic_planner.ros.demo", description=__doc__
    )
    add = parser.add_argument
    add("--scenario", type=Path, default=EXAMPLE_SCENARIO, help="default: the packaged example")
    add("--params-file", type=Path, help="the nodes' parameters; default: config/planner.yaml")
    add("--seed", type=int, default=0, help="decides the true world and the sensor noise")
    add("--unmapped", default="", help="comma-separated ids that the first map lacks, or * for all")
    add_shared_options(parser)
    parser.set_defaults(output=Path("build/demo"), speed_up=5.0, frames=70, timeout=600.0)
    return run_demo(parser, parser.parse_args(args), _drive)


if __name__ == "__main__":
    sys.exit(main())
