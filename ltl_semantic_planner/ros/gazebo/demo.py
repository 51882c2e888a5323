"""Runs a mission in Gazebo on the robot's own lidar and camera, and draws what it saw and did."""

import argparse
import sys
from pathlib import Path

from ltl_semantic_planner.files.scenario import Scenario
from ltl_semantic_planner.plot.with_view import CameraWithView
from ltl_semantic_planner.ros.gazebo.mission import Mission
from ltl_semantic_planner.ros.scenario_parameters import node_parameters
from ltl_semantic_planner.ros.sim.demo_command import Driven, add_shared_options, run_demo
from ltl_semantic_planner.ros.sim.run import carry_out
from ltl_semantic_planner.senses.tags import TAGS
from ltl_semantic_planner.sim.example import FLAT_SCENARIO

_SPEED_UPS = (0.01, 100)


def _drive(options: argparse.Namespace, scenario: Scenario) -> Driven:
    planner = node_parameters(options.scenario, scenario, seed=options.seed)["planner_node"]
    mission = Mission(scenario, planner, options.detector, options.seed, options.output)
    print(f"Starting Gazebo, {', '.join(mission.parameters())} and bridge_node.")
    print("The first run compiles the planner.")
    with mission.running(options.speed_up, *filter(None, [options.params_file])) as processes:
        recording, failure = carry_out(scenario, processes, options.output, timeout=options.timeout)
    truth = mission.truth
    return Driven(
        recording, failure, truth, lambda: CameraWithView(mission.as_planned(), truth, recording)
    )


def main(args: list[str] | None = None) -> int:
    """Return 0 if the task held in the true world, 1 if not, and 2 for bad input."""
    parser = argparse.ArgumentParser(
        prog="python -m ltl_semantic_planner.ros.gazebo.demo", description=__doc__
    )
    add = parser.add_argument
    add("--scenario", type=Path, default=FLAT_SCENARIO, help="default: the packaged flat")
    add("--detector", default=TAGS, help="tags, or a model such as facebook/detr-resnet-50")
    add("--params-file", type=Path, help="parameters to go over config/gazebo_senses.yaml")
    add("--seed", type=int, default=0, help="decides where the furniture stands")
    add_shared_options(parser)
    parser.set_defaults(output=Path("build/demo-gazebo"), speed_up=1.0, frames=50, timeout=1800.0)
    options = parser.parse_args(args)
    if not _SPEED_UPS[0] <= options.speed_up <= _SPEED_UPS[1]:
        parser.error("--speed-up must be from {} to {}".format(*_SPEED_UPS))
    return run_demo(parser, options, _drive)


if __name__ == "__main__":
    sys.exit(main())
