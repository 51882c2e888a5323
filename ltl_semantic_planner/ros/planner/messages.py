"""The executive's reports as messages."""

from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import Point

from ltl_semantic_planner.execution.events import Code, MissionVisit
from ltl_semantic_planner.execution.report import Report
from ltl_semantic_planner.plan import Plan
from ltl_semantic_planner.ros.conversions import pose_to_msg
from ltl_semantic_planner.ros.interfaces import SetTask, TaskStatus, VisitMsg


def code_to_msg(code: Code) -> int:
    """Return the constant of `SetTask`'s response."""
    return int(getattr(SetTask.Response, code.name))


def visits_to_msg(visits: Iterable[MissionVisit]) -> list[Any]:
    """Return the visits as messages."""
    return [
        VisitMsg(
            pose_index=each.pose_index,
            atom=each.atom,
            landmarks=list(each.landmarks),
            done=each.done,
            eta=each.eta,
            position=Point(x=each.position[0], y=each.position[1]),
        )
        for each in visits
    ]


def planned_visits(plan: Plan) -> list[Any]:
    """Return the visits of a plan that the robot has yet to drive."""
    return visits_to_msg(
        MissionVisit(
            *visit,
            position=tuple(plan.poses[visit.pose_index, :2].tolist()),
            done=False,
            eta=visit.eta,
        )
        for visit in plan.visits
    )


def report_to_msg(report: Report) -> Any:
    """Return the status, without a header."""
    status = TaskStatus(
        task=report.task,
        delta=report.delta,
        state=getattr(TaskStatus, report.state.name),
        progress=report.progress,
        remaining_length=report.to_go,
        length_after_path=report.beyond_path,
        probability_bound=report.bound,
        replans=report.replans,
        error_code=code_to_msg(report.outcome.code),
        error_msg=report.outcome.message,
        warnings=list(report.warnings),
        visits=visits_to_msg(report.visits),
        laps=report.laps,
        breached_laps=report.breached_laps,
        covered_area=report.covered,
        skipped=list(map(str, report.skipped)),
        remaining_time=report.time_to_go,
    )
    if target := report.target:
        status.looking_at, status.looking_reason = target.subject, target.reason
        status.viewpoint = pose_to_msg(target.viewpoint)
    return status
