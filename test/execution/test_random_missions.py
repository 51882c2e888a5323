"""Random tasks, drifts, detours, maps and crashes, judged by `oracles` on the whole track.

Each map keeps every true landmark well inside its ellipse, so a claim that is false in the true
world is too risky on every map. A success must then be true every time, not only mostly.
"""

import math
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from benchmarks.desk import Desk, world_of
from ltl_semantic_planner.execution.events import Pause, Restore
from ltl_semantic_planner.execution.executive import Executive
from ltl_semantic_planner.execution.storage.state_file import load_checkpoint, save_checkpoint
from oracles.cases import Case, thing
from oracles.sampled_maps import success_rate

GOALS = [
    "F near(a, 1.2)",
    "F (near(a, 1.2) & F near(b, 1.2))",
    "F near(a, 1.2) & F near(b, 1.2)",
    "X F near(a, 1.2)",
    "F near(b, 1.2) & F G near(a, 1.2)",
    "(!near(b, 1) U near(a, 1.2)) & F near(b, 1.2)",
]
RULES = [
    "G !near(h, 0.8)",
    "G (near(k, 1) -> F near(c, 1.2))",
    "G (near(k, 1) -> X F near(c, 1.2))",
    "G (near(k, 1) -> G !near(h, 1.2))",
    "G (near(h, 0.8) -> (!near(a, 1) U near(c, 1.2)))",
]
SPOTS = [(3.0, 0.0), (6.0, 1.0), (3.0, 3.5), (6.0, -3.0), (2.5, -3.0), (-1.0, 4.0)]
NAMES = "abchk"
SHARP = 0.02
offsets = st.tuples(st.floats(-1, 1), st.floats(-1, 1))
endings = Counter()


class Missions(RuleBasedStateMachine):
    desk = None

    @initialize(
        goal=st.sampled_from(GOALS),
        rules=st.lists(st.sampled_from(RULES), min_size=1, max_size=2, unique=True),
        spots=st.permutations(SPOTS),
    )
    def begin(self, goal, rules, spots):
        self.task, self.truth = " & ".join([goal, *rules]), dict(zip(NAMES, spots, strict=False))
        self.sharp = {name: (*spot, SHARP) for name, spot in self.truth.items()}
        self.beliefs = dict(self.sharp)
        self.desk = Desk(self.task, world_of(**self.sharp), tracking_margin=0.05, resolution=0.2)

    @rule(metres=st.floats(0.1, 4))
    def follow(self, metres):
        self.desk.follow(metres)

    @rule(offset=offsets)
    def drift(self, offset):
        self.desk.steer(self.desk.pose[:2] + 0.25 * np.array(offset))

    @rule(name=st.sampled_from(NAMES), offset=offsets)
    def detour(self, name, offset):
        self.desk.steer(self.truth[name] + np.array(offset))

    @rule(name=st.sampled_from(NAMES), sigma=st.sampled_from([SHARP, 0.1, 0.3]), offset=offsets)
    def change_a_belief(self, name, sigma, offset):
        self.beliefs[name] = (*(self.truth[name] + 0.5 * sigma * np.array(offset)), sigma)
        self.desk.observe(world_of(**self.beliefs), seconds=1)

    @rule(offset=st.none() | offsets)
    def see_a_false_hazard_or_lose_it(self, offset):
        self.beliefs.pop("ghost", None)
        if offset:
            self.beliefs["ghost"] = (*(self.desk.pose[:2] + 2 * np.array(offset)), 0.05, "h")
        self.desk.observe(world_of(**self.beliefs), seconds=1)

    @rule(paused=st.booleans())
    def pause(self, paused):
        self.desk.send(Pause(paused))

    @rule()
    def crash_and_restart(self):
        self.desk.wait()
        if saved := self.desk.executive.checkpoint():
            with tempfile.TemporaryDirectory() as folder:
                save_checkpoint(saved, Path(folder, "state.json"))
                saved = load_checkpoint(Path(folder, "state.json"))
            self.desk.executive, self.desk.path = Executive(), np.empty((0, 3))
            self.desk.send(Restore(saved, 1.0))
            self.desk.observe()

    @invariant()
    def a_bound_below_delta_comes_with_a_warning(self):
        report = self.desk and self.desk.report
        if report and report.state.name == "ACTIVE" and report.bound < report.delta:
            assert report.warnings

    def teardown(self):
        if not (desk := self.desk):
            return
        desk.send(Pause(False))
        desk.observe(world_of(**self.sharp), seconds=5)
        if desk.state == "BLOCKED":
            desk.steer(min([(0, 0), (9, 0)], key=lambda spot: math.dist(spot, desk.pose[:2])))
        desk.wait()
        desk.follow()
        assert desk.end, desk.report
        things = [thing(name, name, *spot) for name, spot in self.truth.items()]
        held = success_rate(Case(self.task, things), np.array(desk.track), samples=1) == 1
        assert held or desk.code == "BREACHED"
        assert (desk.code == "NONE") == (desk.end.bound >= 0.95)
        endings[desk.code, held] += 1


@pytest.mark.slow
def test_a_mission_that_ends_in_success_holds_on_its_whole_track():
    run_state_machine_as_test(
        Missions,
        settings=settings(
            max_examples=40,
            stateful_step_count=10,
            derandomize=True,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        ),
    )
    assert endings["NONE", True] >= 10 and endings["BREACHED", False] >= 2, endings
