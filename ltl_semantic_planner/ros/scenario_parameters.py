"""The node parameters that run a scenario, for the launch files and the demo alike."""

import json
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory

from ltl_semantic_planner.files.scenario import MASK_KEYS, Scenario
from ltl_semantic_planner.files.yaml_text import read_yaml
from ltl_semantic_planner.motion.lattice import Lattice
from ltl_semantic_planner.parameters import settings_of
from ltl_semantic_planner.settings import Settings

PACKAGE = "ltl_semantic_planner"
Parameters = dict[str, Any]


def shared_file(name: str) -> Path:
    """Return the path of an installed file, such as `config/planner.yaml`."""
    return Path(get_package_share_directory(PACKAGE), name)


def node_parameters(
    path: Path, scenario: Scenario, *, seed: int, speed_up: float = 1.0
) -> dict[str, Parameters]:
    """Return parameters by executable, to go on top of `config/planner.yaml`. No task is set."""
    planner: Parameters = {"use_sim_time": True, "delta": scenario.delta}
    for key, setting in settings_of(Settings).items():
        value = getattr(scenario.planner, setting.name)
        if isinstance(value, Lattice):
            value = _named_file(path, key)
        if value != setting.default:
            planner[key] = value
    if scenario.bounds is not None:
        planner["bounds"] = list(scenario.bounds)
    if scenario.regions:
        planner["regions"] = json.dumps(
            dict(scenario.regions), ensure_ascii=False, default=lambda corners: corners.tolist()
        )
    for key in MASK_KEYS:
        if getattr(scenario, key):
            planner[key] = _named_file(path, key)
    mapper: Parameters = {"use_sim_time": True, "scenario": str(path.resolve()), "seed": seed}
    if scenario.planner.explores:
        mapper["sensor.range"] = scenario.planner.sensor_range
        mapper["sensor.field_of_view"] = scenario.planner.field_of_view
        mapper["sensor.yaw"] = scenario.planner.camera_yaw
        if scenario.occupancy:
            mapper["faults.occlusion"] = mapper["faults.growing_grid"] = True
    return {
        "planner_node": planner,
        "follower_node": follower_parameters(planner),
        "mapper_node": mapper,
        "simulator_node": {
            "start": list(scenario.start),
            "publish_clock": True,
            "speed_up": speed_up,
            "lockstep": True,
            "seed": seed,
            "max_speed": scenario.planner.max_speed,
            "max_turn_rate": scenario.planner.max_turn_rate,
        },
    }


def follower_parameters(planner: Parameters) -> Parameters:
    """Return those of the planner's parameters that the follower has to share."""
    robot = ("tracking_margin", "max_speed", "max_turn_rate", "footprint")
    shared = ("use_sim_time", *(f"robot.{name}" for name in robot))
    return {name: planner[name] for name in shared if name in planner}


def _named_file(scenario: Path, key: str) -> str:
    """Return the file that a key names: a loaded scenario keeps only its contents."""
    document = read_yaml(scenario)
    section, _, last = key.partition(".")
    name = document.get(key) or document[section][last]
    return str((scenario.parent / Path(name.strip()).expanduser()).resolve())
