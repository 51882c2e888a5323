"""How time and memory grow with landmarks, area and goals."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from benchmarks import inputs, processes
from benchmarks.report import Table, duration, rounded
from benchmarks.timing import Bench, planning
from ltl_semantic_planner import LandmarkMap, Scenario

_COLUMNS = ("Plan", "Against the first", "Expansions", "Length", "Peak memory", "Building the map")


def with_landmarks(bench: Bench) -> Table:
    """Errands on ever larger maps of the same density."""
    errands = bench.scenarios["errands"]
    counts = (len(errands.landmarks), 1_000, 10_000, 100_000)
    cases = {f"{count:,}": inputs.with_more_landmarks(errands, count) for count in counts}
    return Table("Growth with landmarks (errands)", ("Landmarks", *_COLUMNS), _rows(bench, cases))


def with_area(bench: Bench) -> Table:
    """Errands with ever more empty space around it."""
    errands = bench.scenarios["errands"]
    cases = {f"{times:,}×": inputs.with_more_area(errands, times) for times in (1, 10, 100, 1000)}
    return Table("Growth with area (errands)", ("Area", *_COLUMNS), _rows(bench, cases))


def with_goals(bench: Bench) -> Table:
    """Ever more goals, to visit in any order."""
    cases = {str(count): inputs.unordered_goals(count) for count in range(2, 15, 2)}
    return Table(
        "Growth with unordered goals (50 × 50 m)", ("Goals", *_COLUMNS), _rows(bench, cases)
    )


def _rows(bench: Bench, cases: Mapping[str, Scenario]) -> Iterator[list[str]]:
    plans = bench.compare(*map(planning, cases.values()))
    for (name, scenario), (seconds, plan) in zip(cases.items(), plans, strict=True):
        [building] = bench.compare(partial(_map_builder, scenario))
        _, peak = processes.plan_apart(scenario)
        yield [
            name,
            duration(seconds),
            f"{rounded(seconds / plans[0].seconds)}×",
            f"{plan.expansions:,}",
            f"{plan.length:.1f} m" if plan.ok else str(plan.status),
            f"{peak / 1e6:,.0f} MB",
            duration(building.seconds),
        ]


def _map_builder(scenario: Scenario) -> Callable[[], LandmarkMap]:
    return partial(LandmarkMap, scenario.landmarks)


TABLES: dict[str, Callable[[Bench], Table]] = {
    "growth-landmarks": with_landmarks,
    "growth-area": with_area,
    "growth-goals": with_goals,
}
