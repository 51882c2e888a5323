"""The behaviours of any task: following the path, turning to a heading, stopping and pausing."""

import math

from ltl_semantic_planner.execution.behaviours.behaviour import STALLED, Behaviour, Context
from ltl_semantic_planner.execution.heading_goal import is_aligned, is_same_goal
from ltl_semantic_planner.execution.monitor import ARRIVED


class StopAtGoal(Behaviour):
    """Announces each goal that is met. As `at_visit` asks, it first stops, and then pauses."""

    allows_search = False

    def applies(self, context: Context) -> bool:
        return len(context.monitor.ledger.visits) > context.announced and context.is_where_planned

    def tick(self, context: Context) -> bool:
        if context.at_visit != "pass" and not (context.has_stopped or context.is_paused):
            context.monitor.stop_soon()
            return True
        context.announce()
        context.is_paused |= context.at_visit == "wait"
        return False


class Hold(Behaviour):
    """Keeps the robot still during a pause. The task keeps a valid plan, for its status."""

    def applies(self, context: Context) -> bool:
        return context.is_paused

    def start(self, context: Context) -> None:
        context.monitor.is_held = True

    def tick(self, context: Context) -> bool:
        if not context.monitor.task_certificate:
            context.monitor.drop_path()
        return True

    def end(self, context: Context) -> None:
        monitor, path = context.monitor, context.monitor.path
        monitor.is_held = context.is_paused
        if context.is_paused or not path:
            return
        context.motion.restart()
        if path.cursor.aside > max(monitor.ledger.settings.tracking_margin, ARRIVED):
            monitor.drop_path("the robot was moved during the pause")
        else:  # the stretch has to begin where the robot now is
            path.drive_to(path.end, path.heading_goal)
            context.drive_on()


class Align(Behaviour):
    """Ends the stretch at each goal with a heading, and enters the yaw that the robot turns to."""

    def __init__(self) -> None:
        self._recorded = math.nan

    def observe(self, context: Context) -> None:
        monitor, goal = context.monitor, context.monitor.heading_goal
        path, yaw = monitor.path, monitor.odometer.pose[2]
        is_new = monitor.has_headings and not is_aligned(yaw, self._recorded)
        if not (goal and path):
            if is_new and not path:
                self._record(context)
        elif monitor.place_of(goal) <= path.cursor.along + ARRIVED:
            has_ended = context.has_settled and path.heading_goal and not context.is_paused
            gives_up = has_ended and (goal.is_met_by(yaw) or context.motion.still_for > 2 * STALLED)
            if goal.is_met_by(yaw) or gives_up or (has_ended and is_new):
                self._record(context)
            if gives_up and monitor.heading_goal == goal:
                monitor.drop_path("the robot did not reach a goal's heading")

    def applies(self, context: Context) -> bool:
        monitor, path, goal = context.monitor, context.monitor.path, context.monitor.heading_goal
        if not (path and monitor.certificate):
            return False
        is_on_stretch = path.heading_goal or monitor.place_of(goal) <= path.end
        return bool(is_on_stretch) and not is_same_goal(goal, path.heading_goal)

    def tick(self, context: Context) -> bool:
        context.drive_on()
        context.motion.restart()
        return True

    def _record(self, context: Context) -> None:
        monitor = context.monitor
        if monitor.ledger.begun or monitor.path or monitor.odometer.has_left:
            monitor.record_heading()
            self._recorded = monitor.odometer.pose[2]


class Follow(Behaviour):
    """Sends the robot along its path, one stretch after the other."""

    def applies(self, context: Context) -> bool:
        return context.monitor.path is not None

    def tick(self, context: Context) -> bool:
        monitor, path = context.monitor, context.monitor.path
        assert path
        arrived = context.has_stopped and path.to_go <= ARRIVED
        is_at_end = path.cursor.remaining <= ARRIVED and not path.heading_goal
        if arrived and context.has_settled and is_at_end:
            monitor.drop_path("the path had ended, and the task had not")
        elif monitor.certificate and (arrived or path.stretch is path.poses):
            context.drive_on()
        return True
