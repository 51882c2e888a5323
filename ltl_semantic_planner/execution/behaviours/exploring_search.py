"""The search of a mission that may explore: for a plan, or else for the next best view."""

from dataclasses import dataclass, replace

from ltl_semantic_planner.deadline import Cancel
from ltl_semantic_planner.execution.replanning import ReplanRequest, ReplanResult
from ltl_semantic_planner.exploration.next_best_view import ExplorationRequest, NextBestViewPlanner
from ltl_semantic_planner.plan import Status
from ltl_semantic_planner.task.rewriting.quantifiers import UNSEEN_MEMBER


@dataclass(frozen=True, kw_only=True, eq=False)
class ExploringReplanRequest(ReplanRequest):
    """A request whose answer may be a viewpoint, in place of a path for the whole task."""

    exploration: ExplorationRequest

    def search(self, cancel: Cancel) -> ReplanResult:
        """A search that fails is slow, so the thorough one waits until the robot would stop."""
        found = replace(self, problem=self.problem.with_options(is_quick=True))._plan_or_view(
            cancel
        )
        explored = found.exploration
        is_good = found.plan.ok and not (found.budget_reset or (explored and explored.ending))
        if (explored and explored.look) or is_good or found.plan.status is Status.TIMEOUT:
            return found
        coverage = explored.coverage if explored else self.exploration.coverage
        thorough = replace(self.exploration, coverage=coverage, blacklist=())
        return replace(self, exploration=thorough)._plan_or_view(cancel)

    def explained(self, found: ReplanResult, cancel: Cancel) -> ReplanResult:
        found = super().explained(found, cancel)
        if found.exploration and (ending := found.exploration.ending):
            message = f"{found.plan.message}; {ending}"
            return found._replace(result=found.result.with_plan(message=message))
        return found

    def _plan_or_view(self, cancel: Cancel) -> ReplanResult:
        asked, planner = (
            self.exploration,
            NextBestViewPlanner(self.exploration, self.problem, cancel),
        )
        found = super().search(cancel) if planner.may_have_plan else None
        if found and found.plan.ok:
            view = planner.sharpening() if found.budget_reset else planner.shortcut(found.result)
        elif found and found.plan.status not in (Status.NO_PLAN, Status.START_UNSAFE):
            return found
        else:
            view = planner.best()
        if view and (look := view.look):
            if not (asked.look and look.result is asked.look.result):
                view = view._replace(look=look._replace(result=self.after_braking(look.result)))
            if not (found and found.plan.ok) or found.budget_reset:
                words = f"there is no plan yet, so the robot is {look.target.purpose}"
                found = ReplanResult.failed(Status.NO_PLAN, words)
            return ReplanResult(found.result, planner.budget_reset, exploration=view)
        if UNSEEN_MEMBER not in self.problem.state.expansion.members.names:
            found = found or super().search(cancel)
        classes = asked.open_world_classes
        if not found or (classes and found.plan.ok and not (view and view.is_surveyed)):
            message = f"there may be more of the class {classes[0]}, and the robot cannot look"
            found = ReplanResult.failed(Status.NO_PLAN, message)._replace(quick_reason=message)
        return found._replace(exploration=view)
