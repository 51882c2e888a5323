import math

import numpy as np
import pytest

from ltl_semantic_planner import InputError
from ltl_semantic_planner.motion.default_lattice import default_lattice
from ltl_semantic_planner.motion.lattice import lattice_from_poses
from ltl_semantic_planner.motion.paper_lattice import paper_lattice

QUARTERS = [0, math.pi / 2, math.pi, -math.pi / 2]


def quarter_circles():
    """Return a lattice as a file would give it: rounded poses, a reverse, and a sideways slide."""
    arc = [(math.sin(a), 1 - math.cos(a), a) for a in np.linspace(0, math.pi / 2, 6)]
    moves = [(0, 1, np.round(arc, 3)), (0, 0, [(-0.5, 0, 0)]), (0, 0, [(0, 0.5, 0)])]
    return lattice_from_poses(resolution=0.5, headings=QUARTERS, moves=moves)


LATTICES = {
    "default": default_lattice,
    "paper at 0.5 m": lambda: paper_lattice(0.5),
    "paper at 0.3 m": lambda: paper_lattice(0.3),
    "from poses": quarter_circles,
}


def integrate(heading, controls, steps=200):
    """Return positions (as complex numbers) and yaws under the controls, by the midpoint rule."""
    speeds, turn_rates, durations = np.repeat(np.array(controls), steps, axis=0).T
    turns = turn_rates * durations / steps
    yaws = heading + turns.cumsum()
    return (speeds * durations / steps * np.exp(1j * (yaws - turns / 2))).cumsum(), yaws


@pytest.mark.parametrize("name", LATTICES)
def test_the_controls_of_each_primitive_reproduce_its_poses(name):
    lattice = LATTICES[name]()
    for primitive in lattice.primitives[:: 1 + len(lattice.primitives) // 160]:
        positions, yaws = integrate(lattice.headings[primitive.start_heading], primitive.controls)
        poses = primitive.poses
        misses = np.abs((poses[:, :2] @ (1, 1j))[:, None] - positions)
        misses += np.abs(np.exp(1j * poses[:, 2:]) - np.exp(1j * yaws))
        assert misses.min(axis=1).max() < 0.03
        assert misses[-1, -1] < 1e-3
        assert (np.diff(misses.argmin(axis=1)) >= 0).all()


@pytest.mark.parametrize("name", LATTICES)
def test_primitives_join_nodes_in_steps_of_at_most_a_cell(name):
    lattice = LATTICES[name]()
    for primitive in lattice.primitives:
        x, y, yaw = primitive.poses[-1]
        assert (x, y, yaw) == (round(x), round(y), lattice.headings[primitive.end_heading])
        assert np.abs(np.diff(primitive.poses[:, :2] @ (1, 1j), prepend=0)).max() <= 1 + 1e-9


def test_the_default_lattice_has_straight_moves_arcs_and_turns_from_16_headings():
    lattice = default_lattice()
    assert len(set(lattice.headings)) == 16
    kinds = {
        (each.start_heading, (each.end_heading - each.start_heading) % 16, each.poses[-1, :2].any())
        for each in lattice.primitives
    }
    wanted = [(0, True), (1, True), (15, True), (1, False), (15, False)]
    assert kinds == {(heading, *kind) for heading in range(16) for kind in wanted}


@pytest.mark.parametrize("resolution", [0.3, 0.5, 1.0])
def test_the_papers_primitives_keep_to_its_figures(resolution):
    lattice = paper_lattice(resolution)
    assert len(lattice.headings) == 20 and len(lattice.primitives) == 20 * 20 * 5
    for number, primitive in enumerate(lattice.primitives):
        speeds, turn_rates, durations = np.array(primitive.controls).T
        assert np.abs(turn_rates).max() <= 3
        assert speeds[speeds != 0] * resolution == pytest.approx(1)
        *whole_steps, bent_step = durations[speeds != 0]
        assert whole_steps == [2] * (number % 5)
        assert bent_step == pytest.approx(2, abs=1.2 * max(resolution, 0.6))


def test_a_sideways_move_is_left_out_and_a_reverse_is_kept():
    _, reverse = quarter_circles().primitives
    assert [control.speed for control in reverse.controls] == [-1]


@pytest.mark.parametrize(
    ("move", "words"),
    [
        ((0, 0, [(0.7, 0, 0)]), "grid node"),
        ((0, 1, [(0.5, 0, 0)]), "end heading"),
        ((0, 4, [(0.5, 0, 0)]), "headings are 0 to 3"),
        ((0, 0, []), "no poses"),
        ((0, 0, [(math.nan, 0, 0)]), "finite"),
        ((0, 1, [(0, 0, 90)]), "radians"),
        ((0, 0, [(0, 0.5, 0)]), "no primitive moves"),
    ],
)
def test_unusable_primitives(move, words):
    with pytest.raises(InputError, match=words):
        lattice_from_poses(resolution=0.5, headings=QUARTERS, moves=[move])
