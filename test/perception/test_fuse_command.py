"""`ltl-plan fuse` on recordings. recordings/README.md says what each holds."""

import csv
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from made_up_bag import write_bag
from made_up_camera import holds, is_goal, sigmas

from benchmarks import recordings
from ltl_semantic_planner.cli import main
from ltl_semantic_planner.files.table import read_table

RECORDINGS = Path(__file__).with_name("recordings")
ROBOT = Path(__file__).parents[2] / "config" / "robot.yaml"
DRIVES = sorted(each.name for each in RECORDINGS.glob("*/") if each.name != "room")
STANDING, CHAIR = [(0j, 0.0)] * 6, [("56", 0.9, 3 + 0j, (0.5, 0.4))]


@pytest.fixture
def fuse(tmp_path, capsys):
    """Runs the command, and returns the map, or else the error."""

    def run(bag, *flags):
        output = tmp_path / "map.csv"
        status = main(["fuse", str(bag), "--output", str(output), *map(str, flags)])
        run.printed = capsys.readouterr()
        assert status in (0, 2), run.printed.err
        return run.printed.err if status else read_table(output)

    return run


@pytest.mark.parametrize("name", DRIVES)
def test_each_made_up_drive_comes_out_right(fuse, name):
    landmarks = fuse(RECORDINGS / name, "--params-file", ROBOT)
    truth = list(csv.DictReader((RECORDINGS / name / "truth.csv").read_text().splitlines()))
    assert sorted(each.likeliest_class for each in landmarks) == sorted(t["class"] for t in truth)
    for row in truth:
        (found,) = (each for each in landmarks if each.likeliest_class == row["class"])
        assert holds(found, float(row["x"]), float(row["y"]), share=0.99)
        assert sigmas(found)[1] < (0.25 if row["class"] == "dock" else 0.4)
        assert is_goal(found)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "most_false", "least_true"),
    [("room", 0, (20, 16)), ("house", 0.2, (8, 9)), ("house_plain_boxes", 0.2, (9, 9))],
)
def test_few_plans_are_false_on_a_real_detector_s_map(name, most_false, least_true):
    """`least_true` is two thirds of the true plans that the first fuser's map gave."""
    folder = RECORDINGS if name == "room" else Path(__file__).parents[3] / "shared" / "recordings"
    if not (folder / name).is_dir():
        pytest.skip("the house's recordings are absent")
    cells = recordings.row(folder / name, [ROBOT], None).split("|")[-3:-1]
    for cell, least in zip(cells, least_true, strict=True):
        false, plans = map(int, cell.split("of"))
        assert false <= most_false * plans
        assert plans - false >= least


def test_it_imports_no_ros(tmp_path):
    program = (
        "import sys; from ltl_semantic_planner.cli import main; status = main(sys.argv[1:]);"
        "sys.exit(status or [m for m in sys.modules if m == 'rclpy' or m.endswith('_msgs')] or 0)"
    )
    words = ["fuse", RECORDINGS / "clean", "--output", tmp_path / "map.csv"]
    subprocess.run([sys.executable, "-c", program, *words], check=True)
    assert len(read_table(tmp_path / "map.csv")) == 2


def test_a_bag_may_be_named_by_its_file_and_may_lack_its_metadata(fuse, tmp_path):
    whole = fuse(RECORDINGS / "clean")
    assert "Fused 120 of 120 frames, 0.1 s apart, into 2 objects" in fuse.printed.out
    shutil.copy(RECORDINGS / "clean" / "clean.mcap", tmp_path)
    for path in (RECORDINGS / "clean" / "metadata.yaml", tmp_path / "clean.mcap", tmp_path):
        assert fuse(path) == whole


@pytest.mark.parametrize("damage", ["cut short", "empty", "overwritten", "gone", "metadata"])
def test_a_damaged_bag_is_refused_with_its_topics_and_the_old_table_stays(fuse, tmp_path, damage):
    bag = shutil.copytree(RECORDINGS / "clean", tmp_path / "bag")
    file, data = bag / "clean.mcap", (bag / "clean.mcap").read_bytes()
    damaged = {"cut short": data[:9000], "overwritten": data[:8000] + bytes(2000) + data[10000:]}
    if damage == "gone":
        file.unlink()
    elif damage == "metadata":
        (bag / "metadata.yaml").write_text("rosbag2_bagfile_information: {version")
    else:
        file.write_bytes(damaged.get(damage, b""))
    (tmp_path / "map.csv").write_text("old")
    error = fuse(bag)
    assert "damaged" in error
    assert "/raw_detections  vision_msgs/msg/Detection3DArray  120 messages" in error
    assert (tmp_path / "map.csv").read_text() == "old"


def test_a_missing_topic_or_transform_lists_what_the_bag_holds(fuse, tmp_path):
    bag = write_bag(tmp_path / "bag", STANDING, CHAIR, topic="/yolo/out", parent="odom")
    held = "/tf  tf2_msgs/msg/TFMessage  6 messages"
    for flags, cause in (
        ([], "there is no topic /raw_detections; try --detections-topic /yolo/out"),
        (["--detections-topic", "/tf"], "/tf is a tf2_msgs/msg/TFMessage, but must be vision_msgs"),
        (["--detections-topic", "yolo/out", "--map-topic", "/grid"], "there is no topic /grid"),
        (["--detections-topic", "yolo/out"], "'camera_link' to 'map': TF has odom -> camera_link"),
    ):
        error = fuse(bag, *flags)
        assert cause in error and held in error
    assert len(fuse(bag, "--detections-topic", "yolo/out", "--set", "fusion.map_frame=odom")) == 1
    assert "every class is a number" in fuse.printed.err


def test_what_is_no_bag_or_no_table_is_refused(fuse, tmp_path, capsys):
    (tmp_path / "old.bag").touch()
    assert "no such bag" in fuse(tmp_path / "nothing")
    assert "rosbags-convert" in fuse(tmp_path / "old.bag")
    assert "not a ROS 2 bag. The folder holds old.bag" in fuse(tmp_path)
    for output in (tmp_path, tmp_path / "clean.mcap", tmp_path / "old.bag" / "map.csv"):
        assert main(["fuse", str(RECORDINGS / "clean"), "--output", str(output)]) == 2
        assert str(output) in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("/**: {ros__parameters: {delta: 1, fusion: {labels: {56: chair}}}}", "chair"),
        (
            "/r1/ltl_fusion: {ros__parameters: {fusion.labels: '56: seat', fusion.rate: 2}}",
            "seat",
        ),
        ("r1: {ltl_fusion: {ros__parameters: {fusion: {min_score: 0.95}}}}", None),
        ("amcl: {ros__parameters: {fusion: {min_score: 1}}}\n/**: {ros__parameters: {}}", "56"),
    ],
)
def test_parameter_files_are_read_as_ros_reads_them(fuse, tmp_path, text, expected):
    (tmp_path / "p.yaml").write_text(text)
    landmarks = fuse(
        write_bag(tmp_path / "bag", STANDING, CHAIR), "--params-file", tmp_path / "p.yaml"
    )
    assert [each.likeliest_class for each in landmarks] == [expected] * bool(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("fusion: {min_score: 0.5}", "found no ros__parameters"),
        ("/**: {ros__parameters: {fusion: {min_scor: 0.5}}}", "did you mean 'fusion.min_score'"),
        ("/**: {ros__parameters: {fusion: {min_score: 5}}}", "must be a number from 0 to 1"),
        ("/**: {ros__parameters: {fusion: {confirm_frames: 2.5}}}", "must be a whole number"),
    ],
)
def test_a_bad_parameter_file_is_refused(fuse, tmp_path, text, cause):
    (tmp_path / "p.yaml").write_text(text)
    error = fuse(RECORDINGS / "clean", "--params-file", tmp_path / "p.yaml")
    assert "p.yaml" in error and cause in error
