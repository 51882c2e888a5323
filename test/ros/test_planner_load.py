"""The planner node while a search is slow."""

import math
import time
from pathlib import Path

import numpy as np
from ltl_semantic_planner_msgs.msg import TaskStatus
from planner_rig import CODES, Rig, landmark, landmark_map, nearest, start_at
from ros_harness import wait_until

from ltl_semantic_planner.ros.conversions import path_from_msg

# Twelve goals with no heuristic, on a fine lattice: no machine finishes this.
SLOW = " & ".join(f"F at({20 * math.cos(i):.1f}, {20 * math.sin(i):.1f}, 0.5)" for i in range(12))
UNGUIDED = {"planner.heuristic": "none", "planner.resolution": 0.1}


def resident_megabytes(process):
    return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4096 / 1e6


def test_a_new_task_cancels_the_old_search(ros):
    rig = Rig(ros, UNGUIDED)
    rig.publish()
    rig.ask("true", dry_run=True, **start_at(0, 0))
    slow = rig.set_task.send(task=SLOW, **start_at(0, 0))
    rig.wait_for_state(TaskStatus.PLANNING)
    assert rig.set_task(task="F at(1, 0, 0.3)", **start_at(0, 0)).error_code == CODES.NONE
    assert ros.result(slow).error_code == CODES.CANCELED


def test_the_answer_is_never_a_path_that_a_newer_map_has_broken(ros):
    area = {"bounds": [-35.0, -35.0, 36.0, 35.0], "planner.timeout": 300.0}
    rig = Rig(ros, UNGUIDED | area)
    rig.publish()
    rig.ask("true", dry_run=True, **start_at(0, 0))
    slow = rig.set_task.send(task="F at(35, 0, 0.5) & G !near(box, 1)", **start_at(0, 0))
    rig.wait_for_state(TaskStatus.PLANNING)
    rig.publish(landmark("new", "box", 17, 0))
    assert nearest(path_from_msg(ros.result(slow).path), 17, 0) > 1


def test_dry_runs_do_not_hold_up_a_real_task(ros):
    rig = Rig(ros, UNGUIDED | {"planner.timeout": 300.0})
    rig.publish()
    rig.ask("true", dry_run=True, **start_at(0, 0))
    dry_runs = [rig.set_task.send(task=SLOW, dry_run=True, **start_at(0, 0)) for _ in range(6)]
    assert rig.set_task(task="F at(1, 0, 0.3)", **start_at(0, 0)).error_code == CODES.NONE
    assert not any(each.done() for each in dry_runs)


def test_maps_arrive_at_20_hz_during_slow_searches_and_memory_stays_flat(ros):
    ros.env["MALLOC_MMAP_THRESHOLD_"] = "65536"  # or the allocator keeps a search's freed tables
    rig = Rig(ros, UNGUIDED | {"planner.timeout": 1.0})
    places = np.random.default_rng(0).uniform(30, 90, (300, 2))
    message = landmark_map(*(landmark(f"b{i}", "box", *each) for i, each in enumerate(places)))

    def send_maps(count):
        for _ in range(count):
            message.landmarks[0].mean.x += 0.001
            rig.landmarks.publish(message)
            time.sleep(0.05)

    send_maps(40)
    assert rig.ask(f"{SLOW} & G !near(box, 1)", **start_at(0, 0)).error_code == CODES.TIMEOUT
    before = resident_megabytes(rig.process)
    send_maps(240)
    wait_until(lambda: resident_megabytes(rig.process) < before + 25, "memory to fall back")

    rig.publish(landmark("new", "box", 2, 0))
    rig.set_task(task="F near(box, 1)", **start_at(0, 0))
    wait_until(lambda: len(rig.path) and nearest(rig.path, 2, 0) < 1, "a plan on the newest map")
