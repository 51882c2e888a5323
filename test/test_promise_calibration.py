"""A quick part of the calibration, and proof that it notices a broken planner."""

from dataclasses import replace

import pytest

from benchmarks import calibration
from oracles.planning import plan_for

pytestmark = pytest.mark.slow


def test_no_bound_is_refuted_and_no_plan_is_dearer_than_with_even_ellipses(capsys):
    common = ["--samples", "2000", "--first-seed", "5000"]
    status = calibration.main(["--plans", "15", *common])
    status |= calibration.main(["--auto", "--plans", "15", *common])
    status |= calibration.main(["--objects", "--plans", "12", *common])
    status |= calibration.main(["--catalogue", "--auto", "--plans", "12", *common])
    table = capsys.readouterr().out
    assert status == 0, table
    assert all(f"| {group} |" in table for group in calibration.GROUPS)


@pytest.mark.parametrize(
    ("planner", "words"),
    [
        (lambda case: replace(plan_for(case), probability_bound=1.0), "above the rates"),
        (lambda case: plan_for(replace(case, delta=0.2)), "below delta"),
        (lambda case: plan_for(case, tracking_margin=0.6), "the net costs"),
    ],
    ids=["boastful", "reckless", "timid"],
)
def test_a_broken_planner_is_caught(monkeypatch, planner, words):
    monkeypatch.setattr(calibration, "plan_for", planner)
    assert any(words in fault for fault in calibration.calibrate(4, 1000).faults)
