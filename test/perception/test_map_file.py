"""The fuser's map file, and its count of ids."""

import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_camera import CHAIR, Camera, is_goal, pose, sigmas

from ltl_semantic_planner import InputError
from ltl_semantic_planner.files.table import read_table
from ltl_semantic_planner.perception.id_file import read_issued, write_issued
from ltl_semantic_planner.perception.map_file import load_fuser, save_table, table_text
from ltl_semantic_planner.perception.settings import FusionSettings


def restarted(camera, path):
    save_table(table_text(camera.fuser), path)
    return Camera(load_fuser(path, camera.fuser.settings))


def test_restarts_keep_ids_sizes_and_covariances(tmp_path):
    camera, table = Camera(), ('Stühle, "alt"', 3, 1, 0, 0.7, (1.6, 0.8, 0.3))
    before = camera.show(CHAIR, table)
    for _ in range(5):
        camera = restarted(camera, tmp_path / "map.csv")
        after = camera.show(CHAIR, table)
    for old, new in zip(before, after, strict=True):
        assert (new.id, new.classes) == (old.id, pytest.approx(old.classes))
        assert sigmas(new) == pytest.approx(sigmas(old), rel=1e-3)
    assert (*after[1].size, after[1].yaw) == pytest.approx((1.6, 0.8, 0.3))

    camera = restarted(camera, tmp_path / "map.csv")
    camera.odometry = pose()
    camera.show(at=pose(yaw=2))
    camera.odometry = pose(10, 5)  # the localiser is told where it starts
    assert sigmas(camera.show(at=pose(yaw=2))[0]) == pytest.approx(sigmas(before[0]), rel=1e-3)
    assert [each.id for each in camera.show(table, ("bin", 3, -1), seconds=21)] == ["obj2", "obj3"]


def test_a_restart_does_not_give_a_dropped_id_again(tmp_path):
    camera = Camera()
    camera.show(CHAIR)
    camera.fuser.clear()
    assert restarted(camera, tmp_path / "map.csv").show(CHAIR)[0].id == "obj2"


def test_a_typed_landmark_that_the_detector_never_sees_stays_as_it_is(tmp_path):
    path = tmp_path / "map.csv"
    path.write_text("id;class;x;y;sigma;size_diameter\n;stairs;3;0;0,5;1,2\n")
    camera = Camera(load_fuser(path, FusionSettings(forget_after=1)))
    camera.show(seconds=3)
    camera.show(("chair", 3.2, 0), seconds=3)
    stairs, chair = restarted(camera, path).fuser.landmarks()
    assert (stairs.classes, stairs.mean, stairs.size) == ({"stairs": 1}, (3, 0), 1.2)
    assert sigmas(stairs) == pytest.approx([0.5, 0.5])
    assert chair.likeliest_class == "chair"


def test_a_damaged_table_is_refused_with_the_cause(tmp_path):
    path = tmp_path / "map.csv"
    path.write_text("id,class,x,y,sigma,seen_from\na,chair,1,2,0.1,7:1\n")
    with pytest.raises(InputError, match=r"map.csv: landmark 'a': seen_from must"):
        load_fuser(path, FusionSettings())


def test_restarts_neither_add_margins_nor_deepen_doubt(tmp_path):
    camera = Camera(goal_margin=0.1, hazard_margin=0.2, class_scores="table: 0.9")
    table = "table", 3, 0, 0, 0.8, (1.6, 0.8, 0)
    camera.show(table)
    for turn in range(4):
        camera = restarted(camera, tmp_path / "map.csv")
        (after,) = camera.show(table, seconds=turn % 2)
        assert (*after.min_size, *after.max_size) == pytest.approx((1.4, 0.6, 2.0, 1.2))
        assert after.classes == pytest.approx({"table": 0.36})
    (sure,) = load_fuser(tmp_path / "map.csv", FusionSettings()).landmarks()
    assert sure.classes == pytest.approx({"table": 0.8})


def test_an_object_in_doubt_stays_so_after_a_restart_until_it_is_seen(tmp_path):
    camera = Camera()
    camera.show(CHAIR)
    camera.show(seconds=15)
    camera = restarted(camera, tmp_path / "map.csv")
    assert not is_goal(camera.fuser.landmarks()[0])
    assert is_goal(camera.show(CHAIR)[0])


@pytest.mark.parametrize("name", ["=1+1", "+a", "-3", "@SUM(A1)", "'=a", "''-a", "'plain"])
def test_no_cell_is_a_formula_and_its_text_comes_back(tmp_path, name):
    path, typed = tmp_path / "map.csv", name if name == "'plain" else f"'{name}"
    path.write_text(f"id,class,x,y,sigma,seen_from\n{typed},{typed},-1,-2,0.1,45:1:2\n")
    camera = restarted(Camera(load_fuser(path, FusionSettings())), path)
    camera.show((name, 3, 0))
    save_table(table_text(camera.fuser), path)
    *_, first, second = csv.reader(io.StringIO(path.read_text()))
    assert not any(cell.startswith(tuple("=+-@")) for cell in [*first[:2], *second[:2]])
    assert [(each.id, each.likeliest_class) for each in read_table(path)] == [
        (name, name),
        ("obj1", name),
    ]
    assert "45:1.00:2.00" in first


NAMES = st.text(st.characters(codec=None) | st.sampled_from("\"',;#{}:\\\x7f\x85\ufeff\ufffd\0"))


@settings(max_examples=150)
@given(st.lists(NAMES | st.sampled_from(["null", "~", "seen_from", "x" * 2000]), max_size=3))
def test_a_map_with_any_class_names_loads_again(tmp_path_factory, names):
    camera = Camera(confirm_frames=1, confirm_time=0)
    saved = camera.show(CHAIR, *((name, 3, 1 + i) for i, name in enumerate(names)), seconds=0.2)
    path = tmp_path_factory.getbasetemp() / "names.csv"
    loaded = restarted(camera, path).fuser.landmarks()
    assert list(read_table(path)) == saved
    assert [each.classes for each in loaded] == [each.classes for each in saved]


def test_the_count_of_ids_is_kept_and_a_damaged_one_is_refused(tmp_path):
    path = tmp_path / "new" / "ids"
    assert read_issued(path) == 0
    write_issued(41, path)
    assert read_issued(path) == 41
    path.write_text("forty")
    with pytest.raises(InputError, match="must hold the number in the newest id, not 'forty'"):
        read_issued(path)
