"""The node parameters that run a scenario, for the launch files and the demo alike."""

import json
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory

from ltl_semantic_planner.files.scenario import Scenario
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
            value = _primitives_file(path)
        if value != setting.default:
            planner[key] = value
    if scenario.bounds is not None:
        planner["bounds"] = list(scenario.bounds)
    if scenario.regions:
        regions = {name: corners.tolist() for name, corners in scenario.regions.items()}
        planner["regions"] = json.dumps(regions, ensure_ascii=False)
    shared = ("use_sim_time", "robot.tracking_margin")
    mapper: Parameters = {"use_sim_time": True, "scenario": str(path.resolve()), "seed": seed}
    if scenario.planner.explores:
        mapper["sensor.range"] = scenario.planner.sensor_range
        mapper["sensor.field_of_view"] = scenario.planner.field_of_view
        if scenario.occupancy:
            mapper["faults.occlusion"] = mapper["faults.growing_grid"] = True
    return {
        "planner_node": planner,
        "follower_node": {name: planner[name] for name in shared if name in planner},
        "mapper_node": mapper,
        "simulator_node": {
            "start": list(scenario.start),
            "publish_clock": True,
            "speed_up": speed_up,
            "lockstep": True,
            "seed": seed,
        },
    }


def _primitives_file(scenario: Path) -> str:
    """Return the file's name again: a loaded scenario keeps only its contents."""
    document = read_yaml(scenario)
    name = document.get("planner.primitives") or document["planner"]["primitives"]
    return str((scenario.parent / Path(name).expanduser()).resolve())
