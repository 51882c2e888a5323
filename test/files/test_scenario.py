import math
from pathlib import Path

import numpy as np
import pytest

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files import limits
from ltl_semantic_planner.files.landmarks import LANDMARK_KEYS
from ltl_semantic_planner.files.occupancy import MAP_KEYS
from ltl_semantic_planner.files.scenario import SCENARIO_KEYS, load_scenario, parse_regions
from ltl_semantic_planner.files.table import COLUMNS
from ltl_semantic_planner.parameters import settings_of
from ltl_semantic_planner.settings import Settings

ROOT = Path(__file__).parents[2]
SHARED = ROOT / ".." / "shared" / "scenarios"
BASE = "task: F near(café, 1)\nstart: [0, 0, 0]\n"
FULL = """\
task: F near(café, 1)
delta: 9e-1
start: [0, 0, -1e-12]
bounds: [-10, -10, 10, 10]
regions: {no: [[0, 0], [4, 0], [4, 3]]}
landmarks:
  - {id: 007, class: café, mean: [4, 1], covariance: [[1e-3, 0], [0, 0.01]]}
  - {id: 7, classes: {no: 0.75, -1: 0.25}, mean: [2, 3], sigma: 0.5}
robot: {radius: 0.3}
planner:
  resolution: 0.25
  heuristic: none
  kappa: .inf
"""


@pytest.fixture
def load(tmp_path):
    def load(text, overrides=None, encoding="utf-8"):
        (tmp_path / "s.yaml").write_text(text, encoding=encoding)
        return load_scenario(str(tmp_path / "s.yaml"), overrides)

    return load


def with_landmark(fields):
    return f"{BASE}landmarks:\n  - {{id: a, {fields}}}\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_every_kind_of_value(load, encoding):
    scenario = load(FULL.replace("\n", "\r\n"), encoding=encoding)
    assert (scenario.task, scenario.delta) == ("F near(café, 1)", 0.9)
    assert (scenario.start, scenario.bounds) == ((0, 0, -1e-12), (-10, -10, 10, 10))
    assert scenario.regions["no"].shape == (3, 2)
    first, second = scenario.landmarks
    assert (first.id, first.covariance[0][0]) == ("007", 1e-3)
    assert (second.id, second.classes) == ("7", {"no": 0.75, "-1": 0.25})
    planner = scenario.planner
    assert (planner.radius, planner.resolution) == (0.3, 0.25)
    assert (planner.heuristic, planner.kappa) == ("none", math.inf)


def test_defaults(load):
    scenario = load(BASE + "bounds:\nrobot:\noccupancy: null\n")
    assert (scenario.delta, scenario.bounds, scenario.occupancy) == (0.95, None, None)
    assert len(scenario.landmarks) == 0


@pytest.mark.parametrize("side", [2, 3, 6])
@pytest.mark.parametrize("flat", [False, True])
def test_covariance_sizes(load, side, flat):
    matrix = np.diag(np.arange(1.0, side + 1))
    covariance = (matrix.ravel() if flat else matrix).tolist()
    scenario = load(with_landmark(f"class: 3, mean: [0, 0], covariance: {covariance}"))
    assert scenario.landmarks[0].covariance == ((1, 0), (0, 2))


def test_zero_covariance_and_empty_ids(load):
    entry = "{class: a, mean: [0, 0], covariance: [0, 0, 0, 0]}"
    scenario = load(f"{BASE}landmarks: [{entry}, {entry}]")
    assert not scenario.landmarks.shapes[:, 4:].any()
    assert len(scenario.landmarks) == 2


def test_overrides(load):
    overrides = {"delta": 0.5, "start": np.ones(3), "planner.timeout": "5", "bounds": None}
    scenario = load(FULL, overrides | {"robot": {"tracking_margin": 0.1}})
    assert (scenario.delta, scenario.start, scenario.bounds) == (0.5, (1, 1, 1), None)
    planner = scenario.planner
    assert (planner.timeout, planner.radius, planner.tracking_margin) == (5, 0.3, 0.1)
    with pytest.raises(InputError, match=r"did you mean 'planner\.timeout'"):
        load(FULL, {"timeout": 5})


def test_files_start_from_the_scenario_but_overrides_from_here(load, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    (tmp_path / "t.csv").write_text("class,x,y,sigma\nbeside,0,0,1\n")
    (tmp_path / "here" / "t.csv").write_text("class,x,y,sigma\nhere,0,0,1\n")
    monkeypatch.chdir(tmp_path / "here")
    assert load(BASE + "landmarks: t.csv").landmarks[0].likeliest_class == "beside"
    assert load(BASE, {"landmarks": Path("t.csv")}).landmarks[0].likeliest_class == "here"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("- a", "must be a mapping"),
        ("delta: 0.9", "lacks task and start"),
        (BASE + "landmark: []", "line 3: unknown key 'landmark' .did you mean 'landmarks'"),
        (BASE + "planner:\n  timout: 1", "line 4.*did you mean 'planner.timeout'"),
        (BASE + "planner: {radius: 1}", "did you mean 'robot.radius'"),
        (BASE + "zzz: 1", "the keys are task"),
        (BASE + "robot: {radius: 1}\nrobot.radius: 2", "line 4: the key robot.radius is repeated"),
        (BASE + "robot: 1", "line 3: robot must be a mapping"),
        (BASE + "robot: {radius: -1}", "line 3: robot.radius must be a number from"),
        (BASE + "robot: {radius: [1]}", "must be one value"),
        (BASE + "planner: {resolution: fine}", "must be auto or a number"),
        (BASE + "planner: {primitives: latice}", "did you mean 'lattice'"),
        (BASE + "delta: 95", "line 3: delta must be a probability"),
        (BASE + "delta: 0,95", "decimal point"),
        (BASE + "bounds: [1, 1, 0, 0]", "line 3: bounds"),
        (BASE + "regions: {a: [[0, 0], [1, 1]]}", "line 3: region 'a' needs at least three"),
        (BASE + "landmarks:", r"line 3: landmarks must be a list, \[\] for none"),
        ("task: a\nstart: [0, 0]", r"line 2: start must be \[x, y, yaw\]"),
        ("task: a\nstart: [0, .nan, 0]", "finite"),
        (with_landmark("class: b, mean: [0, 0]"), "line 4: landmark 'a': give a covariance"),
        (with_landmark("class: b, sigma: 1"), "mean.*missing"),
        (with_landmark("class: b, mean: [0, 0], covarance: []"), "did you mean 'covariance'"),
        (with_landmark("class: b, mean: [0, 0], covariance: [[1, 0], [1]]"), "different lengths"),
        (with_landmark("classes: [b, c], mean: [0, 0], sigma: 1"), "need probabilities"),
        (with_landmark("classes: {b: 70}, mean: [0, 0], sigma: 1"), "from 0 to 1"),
        (FULL.replace("id: 7", "id: 007"), "line 8: the id '007' is repeated from line 7"),
    ],
)
def test_faults_name_file_line_and_cause(load, text, cause):
    with pytest.raises(InputError, match=rf"s\.yaml.*{cause}"):
        load(text)


def test_parse_regions():
    assert parse_regions("") == parse_regions(" \n") == parse_regions("{}") == {}
    ((name, corners),) = parse_regions("{007: [[0, 0], [1e0, 0], [0, 1]]}").items()
    assert (name, corners.tolist()) == ("007", [[0, 0], [1, 0], [0, 1]])
    with pytest.raises(InputError, match="must be a mapping"):
        parse_regions("kitchen")


@pytest.mark.skipif(not SHARED.is_dir(), reason="the shared scenarios are absent")
def test_shared_scenarios_load():
    paths = [*SHARED.glob("*.yaml"), *SHARED.glob("*/scenario.yaml")]
    assert paths
    assert all(len(load_scenario(path).landmarks) for path in paths)


def test_keys_and_limits_are_documented():
    page = (ROOT / "docs" / "files.md").read_text(encoding="utf-8")
    keys = {*SCENARIO_KEYS, *LANDMARK_KEYS, *COLUMNS, *MAP_KEYS}
    keys -= settings_of(Settings).keys()  # these have a page of their own
    assert not [key for key in keys if f"`{key}`" not in page]
    table = page.partition("## Limits")[2]
    for name, value in vars(limits).items():
        if name.isupper():
            assert (f"{value >> 20} MiB" if name.endswith("BYTES") else f"{value:,}") in table, name


def test_the_documented_scenario_plans(load):
    page = (ROOT / "docs" / "files.md").read_text(encoding="utf-8")
    scenario = load(page.split("```yaml\n")[1].partition("```")[0])
    plan = scenario.plan()
    assert plan.ok, plan.message
    assert scenario.verify(plan.poses, samples=500).interval[1] >= scenario.delta
