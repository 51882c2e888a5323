"""Is any plan's bound above its true chance of success?

Plans seeded random worlds and tasks, judges each path in independently sampled maps, and prints
Markdown tables. The exit status is 1 if a plan breaks a promise.
"""

import argparse
import itertools
import math
import re
import sys
from collections import Counter
from typing import NamedTuple

import numpy as np

from oracles.cases import Case
from oracles.paths import path_faults
from oracles.planning import lattice_for, plan_for
from oracles.product import cost_with_even_ellipses
from oracles.random_cases import catalogue_case, object_case, random_case
from oracles.sampled_maps import COUPLINGS, chance_of_so_few, success_rate

FALSE_ALARM = 0.001
"""The most that a whole run may risk blaming sampling error on the planner."""

WORLDS = {"points": random_case, "objects": object_case, "catalogue": catalogue_case}
GROUPS = {
    "all": lambda case: True,
    "with `U` or `W`": lambda case: " U " in case.task or " W " in case.task,
    "with `R`": lambda case: " R " in case.task,
    "with `X`": lambda case: "X " in case.task,
    "with `count`": lambda case: "count=" in case.task,
    "with `at` or `inside`": lambda case: "at(" in case.task or "inside(" in case.task,
    "uncertain classes": lambda case: any(len(each.classes) > 1 for each in case.things),
    "`position_sigma`": lambda case: case.setting("position_sigma") > 0,
    "`tracking_margin`": lambda case: case.setting("tracking_margin") > 0,
    "walls": lambda case: case.walls is not None,
    "walls that hide goals": lambda case: case.opaque_walls is not None,
    "footprints": lambda case: any(each.size for each in case.things),
    "with `facing`": lambda case: "facing(" in case.task,
    "with `yaw`": lambda case: "yaw=" in case.task,
    "with `margin`": lambda case: "margin=" in case.task,
    "crossing an edge": lambda case: (
        "west" in case.regions and not re.search("G F|forall", case.task)
    ),
    "with `forall`": lambda case: "forall" in case.task,
    "patrols": lambda case: "west" in case.regions and "G F" in case.task,
}


class Trial(NamedTuple):
    """One plan that moves. `rates` has its sampled success rate under each coupling."""

    seed: int
    case: Case
    bound: float
    rates: dict[str, float]
    cost: float
    even_cost: float


class Calibration(NamedTuple):
    """The trials, how every world drawn ended, and the promises broken."""

    trials: list[Trial]
    outcomes: Counter[str]
    faults: list[str]


def calibrate(
    plans: int, samples: int, first_seed: int = 0, *, worlds: str = "points", auto: bool = False
) -> Calibration:
    """Draw worlds until this many have a plan that moves. `auto` frees it from their lattices."""
    trials, outcomes, faults = [], Counter(), []
    for seed in itertools.count(first_seed):
        if len(trials) == plans:
            break
        case = WORLDS[worlds](seed)
        plan, even_cost = plan_for(case, resolution="auto") if auto else plan_for(case), math.inf
        if worlds != "catalogue":  # the net's oracle knows no edges, laps or quantifiers
            even_cost = cost_with_even_ellipses(case, lattice_for(case))
        outcomes["ok at the start" if plan.ok and not plan.length else str(plan.status)] += 1
        found = []
        if (plan.cost if plan.ok else math.inf) > even_cost * (1.02 if auto else 1) + 1e-6:
            found.append(f"{plan.status} at {plan.cost:.3f}, but the net costs {even_cost:.3f}")
        if plan.ok:
            bound = plan.probability_bound
            rates = {
                coupling: success_rate(
                    case,
                    plan.poses,
                    samples=samples,
                    coupling=coupling,
                    seed=seed,
                    cycle_start=plan.cycle_start,
                )
                for coupling in COUPLINGS
            }
            found += path_faults(case, plan)
            if bound < case.delta:
                found.append(f"the bound {bound} is below delta")
            if _is_refuted(bound, rates, samples, plans):
                found.append(f"the bound {bound} is above the rates {rates}")
            if plan.length:
                trials.append(Trial(seed, case, bound, rates, plan.cost, even_cost))
        faults += [f"seed {seed}: {each}" for each in found]
    return Calibration(trials, outcomes, faults)


def _is_refuted(bound: float, rates: dict[str, float], samples: int, plans: int) -> bool:
    """Return whether a one-sided binomial test, corrected for their number, rejects the bound."""
    return chance_of_so_few(min(rates.values()), bound, samples) < FALSE_ALARM / plans / len(rates)


def report(calibration: Calibration, samples: int) -> str:
    """Return the results as Markdown."""
    trials, outcomes, faults = calibration
    groups = {name: [t for t in trials if chosen(t.case)] for name, chosen in GROUPS.items()}
    for delta in sorted({trial.case.delta for trial in trials}):
        groups[f"δ = {delta:g}"] = [trial for trial in trials if trial.case.delta == delta]
    header = ["Plans", "Number", "Mean bound", *(f"Mean rate, {each}" for each in COUPLINGS)]
    rows = [[*header, "Least rate − bound", "Refuted"], ["---", *["--:"] * (len(header) + 1)]]
    for name, members in groups.items():
        if members:
            bounds = np.array([trial.bound for trial in members])
            rates = np.array([list(trial.rates.values()) for trial in members])
            means = (f"{mean:.4f}" for mean in (bounds.mean(), *rates.mean(axis=0)))
            least = f"{(rates.min(axis=1) - bounds).min():+.4f}"
            refuted = sum(_is_refuted(t.bound, t.rates, samples, len(trials)) for t in members)
            rows.append([name, len(members), *means, least, refuted])
    ratios = [trial.cost / trial.even_cost for trial in trials if math.isfinite(trial.even_cost)]
    net = [
        f"- Plans where the safety net has none: {len(trials) - len(ratios)}.",
        f"- Cost over the safety net's, in the other {len(ratios)}: "
        f"mean {np.mean(ratios or [math.nan]):.3f}, most {max(ratios, default=math.nan):.3f}.",
    ]
    return "\n".join(
        [
            *("| " + " | ".join(map(str, row)) + " |" for row in rows),
            "",
            f"- Worlds drawn: {outcomes.total()} "
            f"({', '.join(f'{count} {name}' for name, count in outcomes.most_common())}).",
            f"- Sampled maps for each plan and coupling: {samples}.",
            *(net if ratios else ()),
            f"- Promises broken: {len(faults)}.",
            *(f"  - {fault}" for fault in faults),
        ]
    )


def main(arguments: list[str] | None = None) -> int:
    """Run the calibration, print it, and return the exit status."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.calibration", description=__doc__)
    parser.add_argument("--plans", type=int, default=500, help="how many plans to judge")
    parser.add_argument("--samples", type=int, default=20_000, help="maps for each coupling")
    parser.add_argument("--first-seed", type=int, default=0, help="the first world's seed")
    parser.add_argument("--auto", action="store_true", help="plan with `resolution: auto`")
    parser.set_defaults(worlds="points")
    for name, what in (
        ("objects", "sizes, headings and margins"),
        ("catalogue", "edges to cross, patrols and forall"),
    ):
        parser.add_argument(
            f"--{name}", dest="worlds", action="store_const", const=name, help=f"add {what}"
        )
    options = parser.parse_args(arguments)
    if min(options.plans, options.samples) < 1 or options.first_seed < 0:
        parser.error("--plans and --samples must be at least 1, and --first-seed at least 0")
    calibration = calibrate(
        options.plans, options.samples, options.first_seed, worlds=options.worlds, auto=options.auto
    )
    print(report(calibration, options.samples))
    return int(bool(calibration.faults))


if __name__ == "__main__":
    sys.exit(main())
