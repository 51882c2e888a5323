"""The command line's grammar."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from ltl_semantic_planner.errors import InputError


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        # Otherwise a yaw of -1e-12 is taken for a flag.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


class _Version(argparse.Action):
    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: str | Sequence[Any] | None,
        option_string: str | None = None,
    ) -> None:
        from importlib import metadata

        try:
            print("ltl-plan", metadata.version("ltl_semantic_planner"))
        except metadata.PackageNotFoundError:
            print("ltl-plan (not installed)")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    """Return the parser. It raises `InputError` where argparse would exit."""
    parser = _Parser(
        prog="ltl-plan",
        description="Plan robot paths for temporal logic tasks in uncertain semantic maps.",
        epilog="To begin: ltl-plan example demo && ltl-plan plan demo/scenario.yaml",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="print the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")

    plan = command("plan", "plan a path for a scenario")
    _add_scenario(plan)
    plan.add_argument(
        "--start",
        nargs=3,
        metavar=("X", "Y", "YAW"),
        help="start here instead (metres and radians)",
    )
    plan.add_argument("--plot", metavar="FILE", help="save a picture: .png, .svg, .pdf or .jpg")

    verify = command("verify", "test a saved path in sampled maps")
    _add_scenario(verify)
    verify.add_argument("plan", metavar="PLAN.json", help="from plan --json; - is standard input")
    verify.add_argument("--samples", type=int, default=4000, metavar="N", help="maps (4000)")
    verify.add_argument("--seed", type=int, default=0, metavar="N", help="random seed (0)")

    report = command("report", "tell what happened in a recorded mission, and judge it again")
    report.add_argument("record", metavar="RECORD", help="a .mcap file, or a folder for its newest")
    report.add_argument("--plot", metavar="FILE", help="save a picture: .png, .svg, .pdf or .jpg")
    report.add_argument("--json", action="store_true", help="print one JSON object")

    example = command("example", "write an example scenario")
    example.add_argument("folder", metavar="DIR", help="where to write scenario.yaml")

    command("compile", "compile the planner now, so that no first plan waits for it")

    world = command("world", "print a scenario as a world for gz sim")
    world.add_argument("scenario", metavar="SCENARIO", help="the scenario's YAML file")
    world.add_argument("--seed", type=int, default=0, metavar="N", help="of the true map (0)")
    world.add_argument(
        "--odometry", choices=("truth", "wheels"), default="truth", help="what /odom is (truth)"
    )

    fuse = command("fuse", "make a landmark table from a bag of detections")
    _add_bag(fuse)
    fuse.add_argument("--output", required=True, metavar="TABLE", help="the CSV file to write")

    calibrate = command("calibrate", "fit the settings that make a fused map honest")
    _add_bag(calibrate)
    calibrate.add_argument("truth", metavar="TRUTH", help="a landmark table of surveyed objects")

    send = command("send", "give a task to a running planner node")
    send.add_argument("task", metavar="TASK", help="the formula")
    send.add_argument(
        "--delta", type=float, default=0.0, metavar="D", help="confidence (the node's own)"
    )
    send.add_argument("--node", default="ltl_planner", metavar="NAME", help="node (ltl_planner)")
    send.add_argument(
        "--wait", type=float, default=10.0, metavar="S", help="seconds to wait for the node (10)"
    )

    doctor = command("doctor", "check what a running robot offers the planner, and move nothing")
    doctor.add_argument(
        "arguments", nargs="*", metavar="NAME:=VALUE", help="namespace or a topic, as for launch"
    )
    doctor.add_argument("--node", default="ltl_planner", metavar="NAME", help="node (ltl_planner)")
    doctor.add_argument(
        "--seconds", type=float, default=7.0, metavar="S", help="how long to listen (7)"
    )
    return parser


def _add_bag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", metavar="BAG", help="a ROS 2 bag: its folder, .mcap or .db3")
    parser.add_argument(
        "--params-file",
        action="append",
        default=[],
        metavar="FILE",
        help="fusion_node's ROS parameters; may be repeated",
    )
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="replace a parameter, as in fusion.min_score=0.5; may be repeated",
    )
    for topic, holds in (
        ("raw_detections", "the detector's frames"),
        ("tf", "moving transforms"),
        ("tf_static", "static transforms"),
        ("map", "the occupancy grid, if any"),
        ("depth", "depth images, for boxes in pixels"),
        ("camera_info", "their calibration"),
        ("label_info", "names for class ids, if any"),
    ):
        flag = f"--{topic.removeprefix('raw_').replace('_', '-')}-topic"
        parser.add_argument(flag, dest=topic, metavar="TOPIC", help=f"{holds} (/{topic})")


def _add_scenario(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="the scenario's YAML file")
    parser.add_argument("--task", metavar="FORMULA", help="use this task instead")
    parser.add_argument("--delta", metavar="D", help="use this confidence instead")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="replace a scenario key, as in planner.timeout=5; may be repeated",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
