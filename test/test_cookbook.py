"""Each of the manual's 22 patterns has a plan that keeps its bound, over regions and landmarks."""

import re
from pathlib import Path

import pytest
import yaml

from oracles.cases import Case, thing
from oracles.paths import path_faults
from oracles.planning import plan_for
from oracles.sampled_maps import chance_of_so_few, success_rate

PAGE = (Path(__file__).parents[1] / "docs" / "cookbook.md").read_text(encoding="utf-8")
PATTERNS = dict(re.findall(r"^\| (.*?) \| .* \| `(.*)` \|$", PAGE, re.MULTILINE))
PLACES = {"a": (7.5, 2), "b": (3.5, 2.4), "c": (1.5, 4.6)}
REGIONS = {
    "hall": [(0, 0), (5.27, 0), (5.27, 6), (0, 6)],
    "lab": [(5.27, 0), (9, 0), (9, 6), (5.27, 6)],
    **{
        name: [(x - 0.7, y), (x, y - 0.8), (x + 0.7, y), (x, y + 0.8)]
        for name, (x, y) in PLACES.items()
    },
}


@pytest.mark.parametrize("form", ["inside({})", "near({}, 0.8)"], ids=["regions", "landmarks"])
@pytest.mark.parametrize("name", PATTERNS)
def test_each_pattern(name, form):
    task = re.sub(r"\b[ABC]\b", lambda place: form.format(place[0].lower()), PATTERNS[name])
    things = [thing(each, each, *place, 0.08, 0.05, 1.0) for each, place in PLACES.items()]
    case = Case(task, things, (1.0, 1.0, 0.0), bounds=(0, 0, 9, 6), regions=REGIONS)
    plan = plan_for(case)
    assert plan.ok and plan.probability_bound >= 0.95, plan.message
    assert (plan.cycle_start is not None) == ("atrolling" in name)
    assert not path_faults(case, plan)
    rate = success_rate(case, plan.poses, samples=500, cycle_start=plan.cycle_start)
    assert chance_of_so_few(rate, plan.probability_bound, 500) > 1e-4


def test_the_page_has_the_whole_catalogue(inputs):
    catalogue = yaml.safe_load((inputs / "cases" / "patterns.yaml").read_text())
    assert {name.lower(): formula for name, formula in PATTERNS.items()} == catalogue
