"""Past each limit the answer is a clear refusal, in a process with little memory and time."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from ltl_semantic_planner import InputError, Landmark, LandmarkMap, limits
from ltl_semantic_planner.warming import warm_up
from oracles.cases import Case, Thing, thing
from oracles.planning import plan_for

SPARE_BYTES = 1 << 30
PROCESSOR_SECONDS = 20  # for each call; only a guard against a hang
HERE = "at(0, 0, 1)"


def capped(function, arguments, lowered):
    """Call a function, with little memory beyond what is in use, and some limits lowered."""
    warm_up()
    in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    spent = int(resource.getrusage(resource.RUSAGE_SELF).ru_utime)
    caps = {
        resource.RLIMIT_AS: in_use + SPARE_BYTES,
        resource.RLIMIT_CPU: spent + PROCESSOR_SECONDS,
    }
    for limit, most in (caps | {resource.RLIMIT_CORE: 0}).items():
        resource.setrlimit(limit, (most, resource.getrlimit(limit)[1]))
    with pytest.MonkeyPatch.context() as patch:
        for name, value in lowered.items():
            patch.setattr(limits, name, value)
        return function(*arguments)


@pytest.fixture(scope="module")
def apart():
    """Runs a function in a capped process. One that dies fails its own test and is replaced."""
    pools = []

    def run(function, *arguments, **lowered):
        pool = (
            pools.pop() if pools else ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        )
        result = pool.submit(capped, function, arguments, lowered).result(timeout=600)
        pools.append(pool)
        return result

    yield run
    for pool in pools:
        pool.shutdown()


def goals(count, operator=" & "):
    return operator.join(f"F at({3 * i}, 0, 1)" for i in range(count))


def waypoints(count):
    return "".join(f"F (at({3 * i}, 0, 1) & " for i in range(count)) + "true" + ")" * count


PAST_A_LIMIT = {
    "length": (f"{HERE} & " * 100_000 + HERE, "limit is 10000"),
    "brackets": ("(" * 4000 + HERE + ")" * 4000, "limit of 128"),
    "unary operators": ("!" * 9000 + HERE, "limit of 128"),
    "right operands": ("true U " * 1000 + HERE, "limit of 128"),
    "left operands": ("(" * 127 + HERE + " U true & true | true -> true)" * 127, "limit of 128"),
    "operators": (
        "|".join("X" * (i % 100) + f" at({i // 100},0,1)" for i in range(99, 2500, 100)),
        "limit of 2000",
    ),
    "atoms": (goals(63, " | "), "limit of 62"),
    "count": ("near(a, 1, count=33)", "1 to 32"),
    "goals": (" & ".join(f"F at({i},0,1)" for i in range(501)), "the limit is 500"),
    "automaton states": (
        " & ".join(f"F (at({i}, 0, 1) & F at({i}, 9, 1))" for i in range(11)),
        "limit of 65536",
    ),
    "automaton transitions": (f"F ({HERE} & {'X ' * 30} at(9, 9, 1))", "200000 transitions"),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_task_past_a_limit(apart, name):
    task, words = PAST_A_LIMIT[name]
    plan = apart(plan_for, Case(task))
    assert plan.status == "invalid_task" and words in plan.message
    assert len(plan.message) < 400


@pytest.mark.parametrize(
    "task",
    [
        "F " * 127 + HERE,
        "(" * 127 + HERE + ")" * 127,
        " & ".join([HERE] * 700),
        waypoints(30),
        f"G {waypoints(20)}",
        goals(12),
    ],
    ids=["nesting", "brackets", "length", "30 waypoints", "a patrol of 20", "12 unordered goals"],
)
def test_a_large_task_within_the_limits_has_a_plan(apart, task):
    assert apart(plan_for, Case(task, bounds=(-2, -2, 92, 2), settings={"resolution": 1})).ok


HARD_TO_TRANSLATE = f"({goals(24)}) | {HERE}"


def test_the_timeout_covers_translation(apart):
    plan = apart(
        plan_for, Case(HARD_TO_TRANSLATE, settings={"timeout": 0.3}), TRANSLATION_SECONDS=900
    )
    assert plan.status == "timeout" and "planner.timeout" in plan.message


@pytest.mark.parametrize(
    "lowered", [{"TRANSLATION_SECONDS": 1}, {"TRANSLATION_BYTES": 50 << 20}], ids=str
)
def test_translation_ends_at_its_own_limits_without_a_timeout(apart, lowered):
    plan = apart(plan_for, Case(HARD_TO_TRANSLATE, settings={"timeout": np.inf}), **lowered)
    assert plan.status == "invalid_task" and "past the limit" in plan.message


def map_of_copies(count):
    try:
        return len(LandmarkMap([Landmark(**thing("", "a", 0, 0)._asdict())] * count))
    except InputError as error:
        return str(error)


def test_the_number_of_landmarks(apart):
    assert apart(map_of_copies, 100_000) == 100_000
    assert "limit is 100000" in apart(map_of_copies, 100_001)


@pytest.mark.parametrize(
    "case",
    [Case("F at(9e7, 0, 0.01)"), Case("F at(5000, 5000, 0.1)", settings={"resolution": 0.01})],
    ids=["far", "fine"],
)
def test_a_goal_outside_the_search_area_is_refused_without_a_search(apart, case):
    plan = apart(plan_for, case, SEARCH_BYTES=100_000_000)
    assert plan.status == "invalid_input" and "limit of the search area" in plan.message
    assert plan.expansions == 0


@pytest.mark.parametrize(
    "case",
    [
        Case("F at(5, 5, 1)", bounds=(-1e8, -1e8, 1e8, 1e8)),
        Case("F at(5, 5, 1) | F at(9e7, 0, 1)"),
        Case("F near(a, 1)", [thing("near", "a", 5, 5), thing("far", "a", 9e7, 0)]),
    ],
    ids=["vast bounds", "a far alternative", "a far witness"],
)
def test_a_vast_area_does_not_stop_a_small_task(apart, case):
    assert apart(plan_for, case).length == pytest.approx(6.3, abs=0.8)


def test_a_failure_says_if_the_area_was_cut_off(apart):
    plan = apart(
        plan_for, Case("F !at(0, 0, 5000)", settings={"resolution": 1}), LATTICE_CELLS=10_000
    )
    assert plan.status == "no_plan" and "the search area ends" in plan.message


def blind_search(timeout):
    settings = {"resolution": 0.05, "heuristic": "none", "timeout": timeout}
    return Case(goals(10) + " & F at(90, 90, 1)", bounds=(-100, -100, 100, 100), settings=settings)


def test_search_memory(apart):
    plan = apart(plan_for, blind_search(np.inf), SEARCH_BYTES=100_000_000)
    assert plan.status == "timeout" and "memory limit of 0.1 GB" in plan.message


def test_the_timeout_covers_the_search(apart):
    plan = apart(plan_for, blind_search(0.2))
    assert plan.status == "timeout" and "planner.timeout" in plan.message


@pytest.mark.parametrize("variance", [1e6, np.finfo(float).max])
@pytest.mark.parametrize("shape", [((1, 0), (0, 1)), ((1, 1), (1, 1))], ids=["round", "a line"])
@pytest.mark.parametrize(
    ("task", "status"),
    [
        ("F at(6, 0, 1)", "ok"),
        ("F near(lost, 1)", "no_plan"),
        ("F at(6, 0, 1) & G !near(lost, 1)", "start_unsafe"),
    ],
)
def test_a_huge_covariance_gets_an_answer(apart, variance, shape, task, status):
    lost = Thing("x", {"lost": 1.0}, (3, 3), variance * np.array(shape))
    plan = apart(plan_for, Case(task, [lost]))
    assert plan.status == status and (plan.ok or "landmark 'x'" in plan.message)
