"""A mission in Gazebo in which the robot goes by its own lidar and camera."""

import contextlib
import math
import subprocess
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.scenario import Scenario
from ltl_semantic_planner.parameters import settings_of
from ltl_semantic_planner.ros.gazebo.connection import gz_program
from ltl_semantic_planner.ros.scenario_parameters import (
    Parameters,
    follower_parameters,
    shared_file,
)
from ltl_semantic_planner.ros.sim.node_processes import private_domain, running, running_nodes
from ltl_semantic_planner.senses.tags import TAGS
from ltl_semantic_planner.settings import Settings
from ltl_semantic_planner.sim.furniture import TAG_CUBE, Furniture, TaggedFurniture
from ltl_semantic_planner.sim.gazebo_world import WHEEL_RATE, world_sdf
from ltl_semantic_planner.sim.true_world import draw_true_world

STEP = 0.01  # seconds of physics
WHEEL_TOPIC = "/wheel_odom"


class Mission:
    """The world and the nodes for a scenario whose landmarks are furniture.

    Of the scenario, the nodes learn only what a user would tell a real robot: the task's settings,
    the regions, the bounds, and where it starts. The landmarks and walls go to Gazebo alone.

    Args:
        scenario: each of its classes needs a model in `worlds/furniture.yaml`.
        planner: the planner's parameters, as the scenario gives them.
        detector: `tags`, or the name of a model.
        seed: decides where the furniture stands.
        folder: for the world, its pictures, and the logs.

    Attributes:
        truth: the furniture as it stands, for judging.
    """

    def __init__(
        self, scenario: Scenario, planner: Parameters, detector: str, seed: int, folder: Path
    ) -> None:
        if scenario.occupancy is None:
            raise InputError("the scenario needs an occupancy map: lidar odometry goes by walls")
        self._scenario, self._planner, self._folder = scenario, planner, folder
        self._detector: Parameters = {"detector.model": detector}
        self._furniture = Furniture(shared_file("worlds"), folder)
        if detector == TAGS:
            self._furniture = tagged = TaggedFurniture(shared_file("worlds"), folder)
            self._detector["detector.tag_classes"] = ", ".join(tagged.classes)
            self._detector["detector.tag_cube"] = TAG_CUBE
        self.truth = self._furniture.sized(draw_true_world(scenario.landmarks, seed))

    def write_world(self, *, step: float = STEP, speed_up: float = 1.0) -> Path:
        """Write the world's file, and return it."""
        world = world_sdf(
            shared_file("worlds"),
            self.truth,
            self._scenario.start,
            self._scenario.occupancy,
            drifts=True,
            step=step,
            sensors=["lidar", "camera"],
            scenery=self._furniture,
            speed_up=speed_up,
            outline=self._scenario.planner.outline,
        )
        file = self._folder / "world.sdf"
        file.write_text(world, encoding="utf-8")
        return file.resolve()

    def parameters(self) -> dict[str, Parameters]:
        """Return the parameters by executable, to go on top of `parameter_files`."""
        return {
            "planner_node": self._planner,
            "follower_node": follower_parameters(self._planner),
            "fusion_node": {"use_sim_time": True},
            "detector_node": self._detector,
            "lidar_node": {"lidar.start": list(self._scenario.start)},
        }

    def as_planned(self) -> Scenario:
        """Return the scenario with the settings of `parameter_files`, to draw what they mean."""
        values: dict[str, Any] = {}
        for file in parameter_files():
            for name, section in yaml.safe_load(file.read_bytes())["/**"][
                "ros__parameters"
            ].items():
                if isinstance(section, dict):
                    values |= {f"{name}.{key}": value for key, value in section.items()}
        settings = settings_of(Settings)
        keys = (settings.keys() & values.keys()) - self._planner.keys()
        changes = {settings[key].name: values[key] for key in keys}
        return replace(self._scenario, planner=replace(self._scenario.planner, **changes))

    @contextlib.contextmanager
    def running(
        self, speed_up: float, *files: Path
    ) -> Iterator[dict[str, "subprocess.Popen[bytes]"]]:
        """Run Gazebo, paused, and the nodes that advance it. `files` go over `parameter_files`."""
        command = [str(gz_program()), "sim", "-s", "--headless-rendering"]
        command.append(str(self.write_world(speed_up=speed_up)))
        bridge = {"lockstep": steps_a_pose(STEP), "odom_topic": WHEEL_TOPIC}
        parameters = self.parameters() | {"bridge_node": bridge}
        with (
            private_domain(),
            running({"gazebo": command}, self._folder) as gazebo,
            running_nodes(parameters, self._folder, *parameter_files(), *files) as nodes,
        ):
            yield gazebo | nodes


def parameter_files() -> list[Path]:
    """Return the settings of a real robot, and then what differs for this one."""
    return [shared_file("config/robot.yaml"), shared_file("config/gazebo_senses.yaml")]


def steps_a_pose(step: float) -> int:
    """Return how many physics steps of these seconds pass between two poses from the wheels."""
    return math.ceil(1 / WHEEL_RATE / step - 1e-9)
