"""Missions through the real node, and the reports on their records."""

import json
import signal
from pathlib import Path

import numpy as np
from ltl_semantic_planner_msgs.msg import TaskStatus
from nav_msgs.msg import OccupancyGrid
from planner_rig import CODES, LATCHED, Rig, landmark
from rclpy.serialization import deserialize_message
from ros_harness import wait_until
from rosbags.highlevel import AnyReader
from std_msgs.msg import Header

from ltl_semantic_planner import OccupancyMap
from ltl_semantic_planner.cli import main
from ltl_semantic_planner.records.mcap_file import McapReader
from ltl_semantic_planner.ros.conversions import occupancy_to_msg

CHAIR, STAIRS = landmark("c", "chair", 4, 0), landmark("s", "stairs", 2, 0)
TASK = "F near(chair, 1) & G !near(stairs, 0.6)"


def records_in(folder):
    return sorted(Path(folder).glob("*.mcap"), key=lambda each: each.stat().st_mtime_ns)


def is_closed(path):
    reader = McapReader(path)
    return path.stat().st_size > 8 and bool(list(reader)) and reader.is_whole


def closed_records(folder, count):
    return wait_until(
        lambda: (
            len(own := records_in(folder)) >= count and all(map(is_closed, own[:count])) and own
        ),
        f"{count} closed records",
    )


def report_of(path, capsys):
    capsys.readouterr()
    status = main(["report", str(path), "--json"])
    return status, json.loads(capsys.readouterr().out)


def texts(report, kind):
    return [each["text"] for each in report["events"] if each["kind"] == kind]


def begun(ros, folder, *landmarks, **parameters):
    rig = Rig(ros, {"record_dir": str(folder)} | parameters)
    rig.publish(*landmarks)
    walls = OccupancyMap(blocked=np.zeros((60, 90), dtype=bool), resolution=0.1, origin=(-2, -3, 0))
    grids = ros.node.create_publisher(OccupancyGrid, "map", LATCHED)
    grids.publish(occupancy_to_msg(walls, Header(frame_id="map")))
    rig.park(0, 0)
    # Each request has a record, so the first must not come before the inputs.
    wait_until(lambda: rig.set_task(task=TASK, dry_run=True).error_code == CODES.NONE, "the inputs")
    rig.ask(TASK)
    return rig


def test_a_mission_is_recorded_with_why_it_replanned_and_another_reader_opens_it(
    ros, tmp_path, capsys
):
    rig = begun(ros, tmp_path, CHAIR, regions=repr("{hall: [[0, 0], [1, 0], [1, 1]]}"))
    rig.publish(CHAIR, STAIRS)
    wait_until(lambda: rig.status.replans, "a replan")
    rig.call("pause")
    rig.call("resume")
    rig.follow()
    rig.wait_for_state(TaskStatus.DONE)
    (record,) = closed_records(tmp_path, 1)

    status, report = report_of(tmp_path, capsys)
    kinds = [each["kind"] for each in report["events"] if each["kind"] != "warning"]
    assert kinds == ["task", "plan", "replan", "paused", "resumed", "visit", "result"]
    assert "on the newest map the path no longer kept the promise" in texts(report, "replan")[0]
    assert status == 0 and report["verification"]["share"] > 0.9
    assert main(["report", str(record), "--plot", str(tmp_path / "mission.png")]) == 0
    assert "success" in capsys.readouterr().out and (tmp_path / "mission.png").stat().st_size

    for each in McapReader(record):  # ROS itself can decode them
        if each.topic == "/status":
            assert deserialize_message(each.data, TaskStatus).task == TASK
    with AnyReader([record]) as bag:
        last = {c.topic: bag.deserialize(data, c.msgtype) for c, _, data in bag.messages()}
    assert [each.landmark.id for each in last["/objects"].objects] == ["c", "s"]
    assert last["/status"].state == TaskStatus.DONE and last["/visits"].landmarks == ["c"]
    assert last["/pose"].pose.position.x > 3 and {"/path", "/map"} <= last.keys()


def test_the_report_of_a_breach_names_the_rule_and_the_place(ros, tmp_path, capsys):
    rig = begun(ros, tmp_path, CHAIR, STAIRS)
    rig.steer((2, 0), (3.5, 0))
    rig.wait_for_state(TaskStatus.DONE)
    status, report = report_of(closed_records(tmp_path, 1)[0], capsys)
    fault = report["verification"]["faults"][0]
    assert status == 1 and "breached" in texts(report, "result")[0]
    assert fault["part"] == "G !near(stairs, 0.6)" and abs(fault["position"][0] - 1.4) < 0.2


def test_a_skipped_goal_has_its_reason_and_is_not_held_against_the_track(ros, tmp_path, capsys):
    rig = begun(ros, tmp_path, CHAIR)
    rig.ask("F near(chair, 3.5) & try F near(sofa, 1)")
    rig.follow()
    status, report = report_of(closed_records(tmp_path, 2)[1], capsys)
    assert status == 0 and report["verification"]["share"] > 0.9
    assert "F near(sofa, 1): " in texts(report, "skip")[0]


def test_each_task_has_its_record_and_a_cancelled_one_is_not_blamed(ros, tmp_path, capsys):
    rig = begun(ros, tmp_path, CHAIR, STAIRS)
    rig.ask("F near(stairs, 1)")
    rig.call("clear_task")
    reports = [report_of(each, capsys) for each in closed_records(tmp_path, 2)]
    assert [status for status, _ in reports] == [0, 0]
    assert "a newer task replaced" in texts(reports[0][1], "result")[0]
    assert "F near(stairs, 1)" in texts(reports[1][1], "task")[0]


def test_what_was_written_before_a_crash_is_read_and_then_repaired(ros, tmp_path, capsys):
    folder, state = tmp_path / "records", {"state_file": str(tmp_path / "state.json")}
    rig = begun(ros, folder, CHAIR, **state)
    wait_until(lambda: (tmp_path / "state.json").exists() and records_in(folder), "both files")
    (record,) = records_in(folder)
    wait_until(lambda: record.stat().st_size > 500, "the first messages")
    wait_until(lambda: texts(report_of(record, capsys)[1], "plan"), "the plan on the disk")
    rig.process.send_signal(signal.SIGKILL)
    rig.process.wait()
    assert not is_closed(record) and main(["report", str(record)]) == 0
    assert "no result" in capsys.readouterr().out

    ros.start("planner_node", {"record_dir": str(folder)} | state)
    _, second = closed_records(folder, 1)[0], wait_until(lambda: records_in(folder)[1:], "another")
    wait_until(lambda: second[0].stat().st_size > 200, "its first messages")
    wait_until(lambda: texts(report_of(second[0], capsys)[1], "continued"), "the restart")
    with AnyReader([record]) as bag:
        assert "/events" in bag.topics


def test_a_folder_that_cannot_be_written_stops_no_robot(ros, tmp_path):
    (tmp_path / "taken").write_text("")
    rig = begun(ros, tmp_path / "taken" / "records", CHAIR)
    wait_until(lambda: "not being recorded" in "".join(rig.status.warnings), "the warning")
    rig.follow()
    rig.wait_for_state(TaskStatus.DONE)
    assert rig.status.probability_bound >= 0.95


def test_a_long_mission_goes_on_in_another_file(ros, tmp_path, capsys):
    places = np.random.default_rng(0).uniform(10, 90, (4000, 2))
    rig = begun(ros, tmp_path, CHAIR, record_megabytes=0.25)
    wait_until(lambda: any(e.stat().st_size > 200 for e in records_in(tmp_path)), "its beginning")
    rig.publish(CHAIR, *(landmark(f"t{i}", "tree", *each) for i, each in enumerate(places)))
    first = closed_records(tmp_path, 1)[0]
    assert texts(report_of(first, capsys)[1], "goes_on")
    rig.publish(CHAIR)
    rig.call("clear_task")

    def last_report():
        newest = records_in(tmp_path)[-1]
        return is_closed(newest) and texts(own := report_of(newest, capsys)[1], "result") and own

    report = wait_until(last_report, "the last file")
    assert texts(report, "continued") and report["verification"] is None
