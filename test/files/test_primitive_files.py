import json
import math

import numpy as np
import pytest

from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.primitives import load_primitives
from ltl_semantic_planner.motion.kinematics import drive, wrap_angle
from ltl_semantic_planner.motion.lattice import LARGEST_TURN_STEP

SLANT = math.atan2(1, 2)
NAV2_MOVES = [
    (0, 0, [[0.05, 0, 0], [0.1, 0, 0]]),
    (1, 1, [[0.05, 0.025, SLANT], [0.1, 0.05, SLANT]]),
    (1, 2, [[0, 0, math.pi / 2]]),
    (0, 0, [[0, 0.05, 0]]),  # sideways
]
SBPL = """\
resolution_m: 0.100000
numberofangles: 4
totalnumberofprimitives: 3
primID: 0
startangle_c: 0
endpose_c: 2 0 0
additionalactioncostmult: 1
intermediateposes: 2
0.0000 0.0000 0.0000
0.2000 0.0000 0.0000
primID: 1
startangle_c: 0
endpose_c: -1 0 0
additionalactioncostmult: 5
intermediateposes: 2
0.0000 0.0000 0.0000
-0.1000 0.0000 0.0000
primID: 2
startangle_c: 0
endpose_c: 0 0 -1
additionalactioncostmult: 1
intermediateposes: 2
0.0000 0.0000 0.0000
0.0000 0.0000 -1.5708
"""


def nav2(moves=NAV2_MOVES):
    metadata = {"grid_resolution": 0.05, "heading_angles": [0, SLANT, math.pi / 2]}
    keys = ("start_angle_index", "end_angle_index", "poses")
    primitives = [dict(zip(keys, move, strict=True)) for move in moves]
    return json.dumps({"lattice_metadata": metadata, "primitives": primitives})


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        path = tmp_path / ("p.json" if text.startswith("{") else "p.mprim")
        path.write_text(text, encoding=encoding)
        return load_primitives(str(path))

    return load


def ends(lattice):
    return [(*each.poses[-1, :2], each.end_heading) for each in lattice.primitives]


def test_nav2_has_uneven_headings_and_no_sideways_moves(load):
    lattice = load(nav2(), "utf-16")
    assert (lattice.resolution, lattice.headings) == (0.05, (0, SLANT, math.pi / 2))
    assert ends(lattice) == [(2, 0, 0), (2, 1, 1), (0, 0, 2)]


def test_sbpl_drops_the_origin_and_wraps_headings(load):
    lattice = load(SBPL.replace("\n", "\r\n"), "utf-8-sig")
    assert ends(lattice) == [(2, 0, 0), (-1, 0, 0), (0, 0, 3)]
    assert lattice.primitives[0].poses.tolist() == [[1, 0, 0], [2, 0, 0]]
    assert lattice.primitives[1].controls[0].speed < 0


def test_sbpl_with_uneven_headings(load):
    angles = "angle:0 0.0\nangle:1 0.4636\nangle:2 3.1416\nangle:3 4.7124\n"
    text = SBPL.replace(
        "numberofangles: 4\n", f"min_turning_radius_m: 1\nnumberofangles: 4\n{angles}"
    )
    lattice = load(text.replace("intermediateposes", "turning_radius: 0.0\nintermediateposes"))
    assert lattice.headings == (0, 0.4636, 3.1416, 4.7124)


@pytest.mark.parametrize("text", [nav2(), SBPL], ids=["nav2", "sbpl"])
def test_controls_reach_the_end_in_small_steps(load, text):
    lattice = load(text)
    for primitive in lattice.primitives:
        pose = start = (0, 0, lattice.headings[primitive.start_heading])
        for control in primitive.controls:
            pose = drive(pose, control)
        assert pose[:2] == pytest.approx(primitive.poses[-1, :2], abs=1e-6)
        assert wrap_angle(pose[2] - primitive.poses[-1, 2]) == pytest.approx(0, abs=1e-3)
        for dx, dy, turn in np.diff([start, *primitive.poses], axis=0):
            assert math.hypot(dx, dy) <= 1 + 1e-9
            assert abs(wrap_angle(turn)) <= LARGEST_TURN_STEP + 1e-3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{}", "needs lattice_metadata"),
        ('{"a": 1,\n}', "line [12]: not valid JSON"),
        ('{"a": 1, "a": 2}', "'a' is repeated"),
        pytest.param('{"a": ' + "[" * 1_000_000, "nested too deeply", id="deep"),
        (nav2([(0, 3, [[0.05, 0, 0]])]), "headings are 0 to 2"),
        (nav2([(0, 0.5, [[0.05, 0, 0]])]), "whole number"),
        (nav2([(0, 0, [])]), "no poses"),
        (nav2([(0, 0, [[0.05, 0]])]), "x, y and yaw"),
        (nav2([(0, 0, [[0.075, 0, 0]])]), "grid node"),
        (nav2([(0, 2, [[0, 0, 90]])]), "radians"),
        (nav2([(0, 0, [[math.nan, 0, 0]])]), "finite"),
        (nav2([(0, 0, [[0, 0.05, 0]])]), "no primitive moves"),
        pytest.param(nav2([(0, 0, [[45, 0, 0]])] * 1000), "more poses than the limit", id="long"),
        ("", "ends before resolution_m"),
        (SBPL.replace("primitives: 3", "primitives: 4"), "is 4, but there are 3"),
        (SBPL.replace("angles: 4", "angles: 1e9"), "line 2: numberofangles"),
        (SBPL.replace("0.2000", "0.3000"), "line 10.*endpose_c"),
        (SBPL.replace("0.2000", "far"), "line 10: a pose must be a number"),
        (SBPL.replace("startangle_c", "angle", 1), "line 5: expected startangle_c"),
        (SBPL[:-22], "ends before a pose"),
    ],
)
def test_faults(load, text, cause):
    with pytest.raises(InputError, match=rf"p\.(json|mprim).*{cause}"):
        load(text)
