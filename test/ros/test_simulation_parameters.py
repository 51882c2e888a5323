import re
import subprocess
from pathlib import Path

import pytest
import yaml
from rcl_interfaces.srv import DescribeParameters, ListParameters

from ltl_semantic_planner.files.scenario import load_scenario, parse_regions
from ltl_semantic_planner.parameters import settings_of
from ltl_semantic_planner.ros.planner.parameters import GROUPS
from ltl_semantic_planner.ros.scenario_parameters import node_parameters

PARAMETERS = {key for group in GROUPS for key in settings_of(group)}
ROOT = Path(__file__).parents[2]
BUILT_IN = {"use_sim_time", "start_type_description_service"}


def documented(heading, page="simulation.md"):
    """The first column of the tables in a section of the manual."""
    section = (ROOT / "docs" / page).read_text().split(f"# {heading}\n")[1]
    return set(re.findall(r"^\| `([\w.-]+)` \|", section.split("\n## ")[0], re.MULTILINE))


@pytest.mark.parametrize("name", ["follower", "mapper", "simulator"])
def test_every_parameter_is_described_and_documented(ros, name):
    ros.start(f"{name}_node")
    names = set(ros.client(ListParameters, f"ltl_{name}/list_parameters")().result.names) - BUILT_IN
    describe = ros.client(DescribeParameters, f"ltl_{name}/describe_parameters")
    descriptors = describe(names=list(names)).descriptors
    assert names == documented(f"{name}_node", "settings.md")
    page = (ROOT / "docs/settings.md").read_text()
    for each in descriptors:
        assert f"| {each.description} | {'no' if each.read_only else 'yes'} |" in page


@pytest.mark.parametrize("name", ["planner", "robot"])
def test_the_configuration_names_real_parameters_and_a_margin(name):
    config = yaml.safe_load((ROOT / f"config/{name}.yaml").read_text())["/**"]["ros__parameters"]
    assert config["robot"]["tracking_margin"] > 0
    sections = {key: value for key, value in config.items() if isinstance(value, dict)}
    keys = {f"{section}.{key}" for section, values in sections.items() for key in values}
    keys |= config.keys() - sections.keys()
    others = (documented(f"{node}_node", "settings.md") for node in ("follower", "fusion"))
    assert not keys.difference(PARAMETERS, *others)


@pytest.mark.parametrize(
    ("executable", "parameters", "cause"),
    [
        ("follower_node", {"max_speed": -1}, "max_speed must be a number from"),
        ("follower_node", {"robot.tracking_margin": 0.0}, "robot.tracking_margin"),
        ("simulator_node", {"speed_up": 5}, "need publish_clock"),
        ("simulator_node", {"start": [1, 2]}, "start must be [x, y, yaw]"),
        ("mapper_node", {"seed": "many"}, "seed must be a whole number"),
        ("mapper_node", {"unmapped": "t11"}, "did you mean 't1'"),
        ("mapper_node", {"scenario": "absent.yaml"}, "absent.yaml"),
    ],
)
def test_a_bad_parameter_is_named(ros, executable, parameters, cause):
    process = ros.start(executable, parameters, stderr=subprocess.PIPE, text=True)
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 2
    assert cause in errors
    assert "Traceback" not in errors


def test_every_launch_argument_and_demo_option_is_documented():
    sources = [*ROOT.glob("launch/*.py"), ROOT / "ltl_semantic_planner/ros/launching.py"]
    arguments = re.findall(r'argument\(\s*"(\w+)"', "".join(each.read_text() for each in sources))
    topics = re.findall(r'^    "/?(\w+)": "', (ROOT / "launch/robot.launch.py").read_text(), re.M)
    arguments += [f"{name}_topic" for name in topics]
    on_a_robot = documented("Launch arguments", "your-robot.md")
    in_gazebo = documented("The launch file", "gazebo.md")
    assert set(arguments) == documented("Launch files") | on_a_robot | in_gazebo
    files = (ROOT / "ltl_semantic_planner/ros" / e for e in ("demo.py", "sim/demo_command.py"))
    demo = "".join(each.read_text() for each in files)
    assert set(re.findall(r'add\(\s*"(--[\w-]+)"', demo)) == documented("Demo")


def test_a_scenario_s_settings_become_parameters(tmp_path):
    path = tmp_path / "scenario.yaml"
    path.write_text(
        "{task: 'F inside(dock)', delta: 0.8, start: [1, 2, 3], bounds: [0, 0, 9, 9],"
        " regions: {dock: [[5, 5], [6, 5], [6, 6]]}, robot: {tracking_margin: 0.2}}"
    )
    parameters = node_parameters(path, load_scenario(path), seed=4)
    planner = parameters["planner_node"]
    assert parse_regions(planner["regions"])["dock"].tolist() == [[5, 5], [6, 5], [6, 6]]
    assert (planner["delta"], planner["bounds"]) == (0.8, [0, 0, 9, 9])
    assert parameters["follower_node"]["robot.tracking_margin"] == 0.2
    assert parameters["simulator_node"]["start"] == [1, 2, 3]
    assert parameters["mapper_node"]["seed"] == 4
