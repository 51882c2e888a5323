import math
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ltl_semantic_planner import InputError, Landmark, LandmarkMap, load_scenario
from ltl_semantic_planner.sim.example import FLAT_SCENARIO
from ltl_semantic_planner.sim.furniture import Furniture, TaggedFurniture
from ltl_semantic_planner.sim.gazebo_world import world_sdf

ROOT = Path(__file__).parents[2]
WORLDS, FLAT = ROOT / "worlds", load_scenario(FLAT_SCENARIO)


def one(kind, **shape):
    return LandmarkMap([Landmark(id="a", classes=kind, mean=(1, 2), covariance=[0] * 4, **shape)])


def test_the_flat_states_the_sizes_of_its_models_and_has_a_plan(tmp_path):
    for stated, true in zip(
        FLAT.landmarks, Furniture(WORLDS, tmp_path).sized(FLAT.landmarks), strict=True
    ):
        assert true.size == pytest.approx(stated.size, abs=0.011)
    assert FLAT.plan().ok


def test_a_model_is_solid_and_turns_with_its_landmark(tmp_path):
    truth = one("Chair", size=(1, 1), yaw=math.pi / 2)
    world = world_sdf(WORLDS, truth, (0, 0, 0), scenery=Furniture(WORLDS, tmp_path))
    chair = ElementTree.fromstring(world).find("world/model[@name='landmark_0_a_chair']")
    assert len(chair.findall(".//collision")) == 4  # its legs
    x, y, *_, yaw = map(float, chair.findall(".//visual")[-1].findtext("pose").split())
    assert (x, y, yaw) == pytest.approx((0, -0.195, math.pi / 2))  # its back


def test_a_cube_of_tags_is_a_part_of_the_true_footprint(tmp_path):
    pytest.importorskip("cv2", reason="it comes with the extra 'senses'")
    folder = tmp_path / "a & <b>"
    folder.mkdir()
    furniture = TaggedFurniture(WORLDS, folder)
    truth = furniture.sized(one("stop_sign"))
    assert [each.size for each in truth] == [(0.4, 0.44)]
    world = ElementTree.fromstring(world_sdf(WORLDS, truth, (0, 0, 0), scenery=furniture))
    pictures = {Path(each.text) for each in world.iter("albedo_map")}
    assert folder / f"tag_{furniture.classes.index('stop sign')}.png" in pictures
    assert all(each.is_file() for each in pictures)


def test_a_class_with_no_model_is_refused_with_those_that_have_one(tmp_path):
    piano = LandmarkMap(replace(each, classes="piano") for each in one("tv"))
    with pytest.raises(InputError, match="no furniture of the class 'piano'; there is tv, "):
        Furniture(WORLDS, tmp_path).sized(piano)


def with_gazebo(tmp_path, *command):
    """Run the script with no other programs than it needs, and those in the folder `bin`."""
    (tmp_path / "bin").mkdir(exist_ok=True)
    for name in ("bash", "realpath", "mkdir", "dirname", "flock", "head"):
        (tmp_path / "bin" / name).symlink_to(shutil.which(name))
    env = {"PATH": str(tmp_path / "bin"), "HOME": str(tmp_path)}
    script = ROOT / "scripts/with-gazebo"
    return subprocess.run([script, *command], env=env, capture_output=True, text=True, timeout=60)


def test_with_no_gazebo_and_no_conda_the_script_says_what_to_install(tmp_path):
    result = with_gazebo(tmp_path, "bash", "-c", "echo ran")
    assert (result.returncode, result.stdout) == (2, "")
    assert "Gazebo is missing, and so are micromamba and conda" in result.stderr


def test_the_script_installs_nothing_where_gz_is_on_the_path(tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/gz").symlink_to(shutil.which("true"))
    assert with_gazebo(tmp_path, "bash", "-c", 'echo "$0"', "a b").stdout == "a b\n"
    assert not (tmp_path / ".cache").exists()
