"""`ltl-plan plan`."""

import argparse
from collections.abc import Iterator

from ltl_semantic_planner.cli.output import note, say, say_json
from ltl_semantic_planner.cli.overrides import scenario_from
from ltl_semantic_planner.files.scenario import Scenario
from ltl_semantic_planner.motion.kinematics import chord_lengths
from ltl_semantic_planner.plan import Plan, Status, rounded_down
from ltl_semantic_planner.task.task import Task
from ltl_semantic_planner.warming import warm_up

_INVALID = (Status.INVALID_TASK, Status.INVALID_INPUT)


def run(arguments: argparse.Namespace) -> int:
    """Plan, draw and print. Return the exit status."""
    scenario = scenario_from(arguments)
    # Faults that are quick to find come before compiling and planning.
    Task(scenario.task)
    if arguments.plot is not None:
        from ltl_semantic_planner import plot

        plot.check_destination(arguments.plot)
    warm_up(note, scenario.planner)
    plan = scenario.plan()
    if arguments.plot is not None and plan.status not in _INVALID:
        plot.save_plot(scenario, plan, arguments.plot)

    if arguments.json:
        say_json(plan.to_dict())
    else:
        for warning in plan.warnings:
            note(f"warning: {warning}")
        if plan.ok:
            say("\n".join(_summary(scenario, plan)))
        else:
            (note if plan.status in _INVALID else say)(f"{plan.status}: {plan.message}")
    return 0 if plan.ok else 2 if plan.status in _INVALID else 1


def _summary(scenario: Scenario, plan: Plan) -> Iterator[str]:
    poses = f"{len(plan.poses)} pose{'s' * (len(plan.poses) > 1)}"
    yield f"ok: {plan.length:.2f} m, cost {plan.cost:.2f}, {poses}"
    bound = _shown_bound(plan.probability_bound, scenario.delta)
    if scenario.planner.guarantee == "task":
        yield f"The task holds with probability at least {bound} (delta {scenario.delta})."
    else:
        yield f"Each ellipse has probability {scenario.delta}; the task's is at least {bound}."
    travelled = [0.0, *chord_lengths(plan.poses).cumsum()]
    if plan.promise_from:
        yield f"That holds after the first {travelled[plan.promise_from]:.2f} m, which lead out."
    if plan.cycle_start is not None:
        way_in = travelled[plan.cycle_start]
        yield f"It patrols: after {way_in:.2f} m, it repeats a lap of {plan.length - way_in:.2f} m."
    for number, visit in enumerate(plan.visits, 1):
        x, y, _ = plan.poses[visit.pose_index]
        ids = ", ".join(filter(None, visit.landmarks))
        place = f"at ({x:.2f}, {y:.2f}) after {travelled[visit.pose_index]:.1f} m"
        yield f"{number:3}. {visit.atom}{f': {ids},' if ids else ''} {place}"
    yield from (f"Skipped {each}" for each in plan.skipped)
    yield f"Driving takes about {plan.duration:.0f} s."
    cells = "" if scenario.planner.resolution == "auto" else f", {plan.resolution:g} m cells"
    yield f"Planned in {plan.seconds:.3f} s: {plan.expansions:,} expansions{cells}."


def _shown_bound(bound: float, delta: float) -> str:
    """Return a lower bound that is still one, with enough digits to show that it meets delta."""
    for digits in range(4, 16):
        shown = rounded_down(bound, digits)
        if shown >= delta or bound < delta:
            return f"{shown:.{digits}f}"
    return str(bound)
