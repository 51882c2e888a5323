"""What a mission's accounts credit, against sampled positions."""

import numpy as np
import pytest

from ltl_semantic_planner import Planner, Task
from ltl_semantic_planner.risk.accounts import ChargedRegions
from ltl_semantic_planner.risk.charges import charge
from ltl_semantic_planner.risk.estimates import estimate_risks
from ltl_semantic_planner.risk.grounding import ground
from ltl_semantic_planner.risk.labelling import chords_of
from ltl_semantic_planner.world.world import World
from oracles.cases import Case, thing
from oracles.planning import landmark_map
from oracles.shapes import from_footprint, points_along

TASK = Task("G !near(hole, 0.5)")


def pay(accounts, hole, path, position_sigma=0.0):
    """Return the accounts after a stretch of path, and what it was charged."""
    landmarks = landmark_map(Case("", [hole]))
    accounts = ChargedRegions(
        np.array([7]), landmarks.shapes, position_sigma, accounts.positions, accounts.classes
    )
    grounding = ground(
        TASK.normal_form.propositions, World(landmarks), Planner(position_sigma=position_sigma)
    )
    grounding, chords = (
        accounts.minus_charged(grounding, TASK.normal_form.propositions),
        chords_of(np.array(path, dtype=float)),
    )
    relied = np.ones((len(chords), 1), dtype=bool)
    charges = charge(grounding, chords, estimate_risks(grounding, chords), relied)
    return accounts.with_charged(
        charges, grounding, TASK.normal_form.propositions
    ), accounts.incremental_risk(charges, grounding).total


def whitened(account, points):
    x, y, cos, sin, major, minor = account.belief
    local = (points @ (1, 1j) - complex(x, y)) * complex(cos, -sin)
    return local.real / major + 1j * local.imag / minor


def is_credited(account, points):
    local = whitened(account, points)
    sectors = np.floor(np.angle(local) / (2 * np.pi) * 256).astype(int)
    return np.abs(local) * account.sectors[sectors] > 1


def arc(first, last, radius=1.1):
    angles = np.linspace(first, last, 12)
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def random_hole(random, shift):
    major = random.uniform(0.15, 0.3)
    place = random.uniform(-shift, shift, 2)
    return thing("h", "hole", *place, major, major * random.uniform(0.2, 1), random.uniform(0, 3))


@pytest.mark.parametrize("seed", range(20))
def test_an_account_moved_to_another_belief_credits_only_what_was_paid_for(seed):
    random = np.random.default_rng(seed)
    before, _ = pay(ChargedRegions(), random_hole(random, 0.0), arc(0, random.uniform(1, 6), 0.8))
    hole, stretch = random_hole(random, 0.2), arc(3, 3.2, 0.95)
    after, alone = (pay(each, hole, stretch)[0].positions[7] for each in (before, ChargedRegions()))
    points = random.uniform(-1.5, 1.5, (40_000, 2))
    carried_over = is_credited(after, points) & ~is_credited(alone, points)
    # Every certificate pays for all that lies beyond 7.5 σ.
    far = np.abs(whitened(before.positions[7], points)) > 7.5
    assert carried_over.sum() > 100
    assert (is_credited(before.positions[7], points) | far)[carried_over].all()


@pytest.mark.parametrize("position_sigma", [0.0, 0.1])
@pytest.mark.parametrize("seed", range(5))
def test_charges_on_one_belief_add_up_to_those_of_the_whole_path(seed, position_sigma):
    hole, path = random_hole(np.random.default_rng(seed), 0.05), arc(0, 5)
    accounts, total = ChargedRegions(), 0.0
    for first in range(len(path) - 1):
        accounts, due = pay(accounts, hole, path[first : first + 2], position_sigma)
        total += due
    whole = pay(ChargedRegions(), hole, path, position_sigma)[1]
    assert whole > 1e-5 and total == pytest.approx(whole, abs=1e-6)
    assert pay(accounts, hole, path, position_sigma)[1] < 1e-8


def test_a_class_is_paid_for_once_and_then_only_as_it_grows_likelier():
    accounts, dues = ChargedRegions(), []
    for chance in (0.01, 0.01, 0.03, 0.02):
        hole = thing("h", {"hole": chance, "rug": 1 - chance}, 0, 0, 0.1)
        accounts, due = pay(accounts, hole, [(-1, 0), (1, 0)])
        dues.append(due)
    assert dues == pytest.approx([0.01, 0, 0.02, 0], abs=1e-9)


def test_over_honest_maps_the_charges_cover_the_chance_of_a_breach():
    random, sigma, noise = np.random.default_rng(0), 0.3, 0.3
    first, second = arc(0, 2, 0.9), arc(1, 3, 0.9)
    opened, total = pay(ChargedRegions(), thing("h", "hole", 0, 0, sigma), first)
    truths = random.normal(0, sigma, (20_000, 2))
    means = (truths + random.normal(0, noise, truths.shape))[:300] / 2
    later = [pay(opened, thing("h", "hole", *mean, sigma / 2**0.5), second)[1] for mean in means]
    driven = np.vstack([points_along(each, 0.03) for each in (first, second)]) @ (1, 1j)
    breached = (np.abs((truths @ (1, 1j))[:, None] - driven).min(axis=1) <= 0.5).mean()
    assert total < breached <= total + np.mean(later) + 2 * np.std(later) / len(later) ** 0.5


@pytest.mark.parametrize("seed", range(30))
def test_a_hazard_is_charged_for_all_that_breaks_the_path_and_little_more(seed):
    random = np.random.default_rng(seed)
    hole, yaw = random_hole(random, 0.0), random.uniform(0, 3)
    size = (None, (0.5, 0.3), (0.6, 0.01))[seed % 3]
    hole = hole._replace(size=size, yaw=yaw if size else 0.0)
    corners = np.array([(-2, 1.0), (0.0, 0.95), (0.7, 0.8), (1.6, -0.4), (1.6, -0.4)]) @ (1, 1j)
    corners = np.array([-2 + 0.9j, 2 + 0.9j]) if seed % 4 == 0 else corners  # along the box
    corners = corners * np.exp(1j * yaw)
    path = points_along(np.column_stack([corners.real, corners.imag]), random.uniform(0.1, 1))
    accounts, charged = pay(ChargedRegions(), hole, path)
    account = accounts.positions[7]

    # Wider than the belief, so that the far sectors are tried too.
    places = random.multivariate_normal(hole.mean, np.multiply(hole.covariance, 4), 3000)
    offsets = points_along(path, 0.01)[None] - places[:, None]
    breaks = from_footprint(hole, offsets @ (1, 1j)).min(axis=1) <= 0.5
    depths, is_charged = np.abs(whitened(account, places)), is_credited(account, places)
    assert breaks.any() and is_charged[breaks & (depths < 7)].all()
    weights = np.exp(-0.375 * depths**2)
    assert weights[is_charged].sum() < 1.06 * weights[breaks].sum() + 0.3 and charged < 0.5
