from ltl_semantic_planner.sim.lockstep import LONGEST_SILENCE, Awaited, Lockstep

SECOND = 10**9


def test_a_step_waits_for_its_pose_and_then_for_the_command_of_a_moving_robot():
    lockstep = Lockstep()
    assert lockstep.step(0)
    assert not lockstep.step(1)
    lockstep.hear_pose(1, now=1)
    assert lockstep.step(1)  # it stands
    lockstep.hear_command(moves=True)
    lockstep.hear_pose(2, now=2)
    assert not lockstep.step(3)
    lockstep.hear_command(moves=False)
    assert lockstep.step(3)


def test_time_runs_a_little_beyond_a_picture_and_then_waits_for_its_detections():
    lockstep = Lockstep()
    lockstep.hear_picture(5 * SECOND)
    lockstep.hear_pose(5.2 * SECOND, now=0)
    assert lockstep.step(0)
    lockstep.hear_pose(5.45 * SECOND, now=1)
    assert not lockstep.step(20)
    lockstep.hear_detections(5 * SECOND)
    assert lockstep.step(20)
    lockstep.hear_pose(5.49 * SECOND, now=20)
    assert lockstep.step(20)


def test_a_step_waits_for_a_plan():
    lockstep = Lockstep()
    lockstep.hear_status(0, is_planning=True)
    assert not lockstep.step(5)
    lockstep.hear_status(5, is_planning=False)
    assert lockstep.step(5)


def test_nodes_that_have_gone_hold_up_the_simulation_only_once():
    lockstep, late = Lockstep(), max(each.value for each in Awaited)
    lockstep.hear_command(moves=True)
    lockstep.hear_picture(0)
    lockstep.hear_pose(SECOND, now=0)
    for second in range(2, 5):
        assert lockstep.step(late)
        lockstep.hear_picture((second - 1) * SECOND)
        lockstep.hear_pose(second * SECOND, now=late)


def test_a_simulator_has_hung_once_steps_go_unanswered_for_long():
    lockstep = Lockstep()
    assert not lockstep.has_hung(1000)  # no step was asked for
    assert lockstep.step(1000) and lockstep.step(1000 + LONGEST_SILENCE)
    assert not lockstep.has_hung(1000 + LONGEST_SILENCE)
    assert lockstep.has_hung(1001 + LONGEST_SILENCE)
    lockstep.hear_pose(1, now=1002 + LONGEST_SILENCE)
    assert not lockstep.has_hung(5000)
