"""Whatever a file holds, a reader returns a value or raises InputError."""

import io
import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.occupancy import load_occupancy
from ltl_semantic_planner.files.path import read_path
from ltl_semantic_planner.files.primitives import load_primitives
from ltl_semantic_planner.files.scenario import SCENARIO_KEYS, load_scenario
from ltl_semantic_planner.files.table import read_table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)


def picture(kind):
    file = io.BytesIO()
    Image.linear_gradient("L").resize((4, 4)).save(file, kind)
    return file.getvalue()


SAMPLES = {
    "s.yaml": b"""task: F near(a, 1)
delta: 0.9
start: [0, 0, 0]
bounds: [-5, -5, 5, 5]
regions: {r: [[0, 0], [1, 0], [0, 1]]}
landmarks:
  - &a {id: a, class: a, mean: [1, 2], covariance: [[1, 0], [0, 1]]}
  - {<<: *a, id: b}
  - {classes: {a: 0.5, b: 0.5}, mean: [1, 2], sigma_x: 1, sigma_y: 2}
robot: {radius: 0.2}
planner: {resolution: auto, primitives: lattice, kappa: .inf}
""",
    "t.csv": b"""id,class,classes,x,y,cov_xx,cov_xy,cov_yy,sigma,covariance
a,pit,,1.5,2,1,0,1,,
b,,"pit: 0.5, cup: 0.5",1,2,,,,0.5,
c,cup,,1,2,,,,,1 0 0 1
""",
    "m.yaml": b"""image: m.png
resolution: 0.05
origin: [0, 0, 0]
negate: 0
mode: scale
occupied_thresh: 0.65
free_thresh: 0.25
""",
    "p.json": json.dumps(
        {
            "lattice_metadata": {"grid_resolution": 1, "heading_angles": [0, 1.57]},
            "primitives": [
                {"start_angle_index": 0, "end_angle_index": 1, "poses": [[1, 0, 0], [2, 1, 1.57]]}
            ],
        }
    ).encode(),
    "p.mprim": b"""resolution_m: 1
numberofangles: 4
totalnumberofprimitives: 1
primID: 0
startangle_c: 0
endpose_c: 1 0 0
additionalactioncostmult: 1
intermediateposes: 2
0 0 0
1 0 0
""",
    "plan.json": b'{"status": "ok", "poses": [[0, 0, 0], [1, 0, 0]]}',
    **{f"m.{kind}": picture(kind) for kind in ("png", "ppm", "bmp", "jpeg")},
}
PIECES = st.sampled_from(
    [
        *(b"", b"0", b"-1", b"1e308", b"-1e308", b"1e-320", b"1e999", b"9" * 5000, b"NaN", b".inf"),
        *(b"[]", b"{}", b"[[]]", b"[[1], 2]", b"null", b"true", b'""', b"*a", b"&a ", b"!", b"<<"),
        *(
            b'"',
            b",",
            b";",
            b":",
            b"\n",
            b"\t",
            b"#",
            b"\x00",
            b"\xff",
            b'"\\ud800"',
            b'"\\0"',
            b"~a",
        ),
    ]
) | st.binary(max_size=6)
EDITS = st.lists(st.tuples(st.integers(0, 400), PIECES), min_size=1, max_size=3)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def read(folder, name, content):
    (folder / "m.yaml").write_bytes(SAMPLES["m.yaml"])
    (folder / "m.png").write_bytes(SAMPLES["m.png"])
    path = folder / ("m.png" if name.startswith("m.") and name != "m.yaml" else name)
    path.write_bytes(content)
    if name.startswith("m."):
        return load_occupancy(folder / "m.yaml")
    readers = {"s.yaml": load_scenario, "t.csv": read_table, "plan.json": read_path}
    return readers.get(name, load_primitives)(str(path) if name == "plan.json" else path)


@pytest.mark.parametrize("name", SAMPLES)
def test_samples_are_valid(folder, name):
    assert read(folder, name, SAMPLES[name]) is not None


@pytest.mark.parametrize("name", SAMPLES)
@seeded
@given(edits=EDITS)
def test_damaged_files(folder, name, edits):
    tokens = re.findall(rb"[\w.+-]+|[\s\S]", SAMPLES[name])
    for position, piece in edits:
        tokens[position % len(tokens)] = piece
    try:
        assert read(folder, name, b"".join(tokens)) is not None
    except InputError as error:
        assert folder.name in str(error)
        assert len(str(error)) < 6000


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text("ab1.-: \x00é", max_size=6),
    lambda inner: (
        st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner, max_size=3)
    ),
    max_leaves=8,
)


@seeded
@given(key=st.sampled_from([*SCENARIO_KEYS, "robot"]), value=VALUES)
def test_any_override(folder, key, value):
    (folder / "s.yaml").write_bytes(SAMPLES["s.yaml"])
    try:
        assert 0 < load_scenario(folder / "s.yaml", {key: value}).delta < 1
    except InputError as error:
        assert str(error)
