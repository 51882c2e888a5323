"""A look that spares the robot a long way through unknown space."""

import numpy as np

from benchmarks.desk import Desk, world_of
from ltl_semantic_planner import OccupancyMap


def room(seen_up_to):
    """Return a room with a door at its west end, whose floor has been seen up to some x."""
    ys, xs = (np.mgrid[:140, :160] + 0.5) * 0.05 - 1
    floor = (abs(xs - 3) < 3) & (abs(ys - 2.5) < 2.5)
    walls = (abs(xs - 3) < 3.1) & (abs(ys - 2.5) < 2.6) & ~floor & ~((xs < 0) & (abs(ys - 1) < 0.6))
    unknown = ~walls & ~(floor & (xs < seen_up_to))
    return OccupancyMap(
        blocked=walls | unknown, unknown=unknown, resolution=0.05, origin=(-1, -1, 0)
    )


def test_it_looks_at_a_goal_on_the_wall_and_does_not_set_off_round_the_building():
    rough, settings = world_of(room(5.2), tv=(6.2, 2.5, 0.25)), {"allow_unknown": True}
    assert Desk("F near(tv, 1)", rough, start=(2.2, 2.5, 0.0), **settings).report.to_go > 10
    desk = Desk("F near(tv, 1)", rough, start=(2.2, 2.5, 0.0), enabled=True, **settings)
    assert desk.state == "LOOKING" and desk.report.target.subject == "landmark 'tv'"
    desk.follow(1)
    desk.observe(world_of(room(6), tv=(5.95, 2.5, 0.05)), seconds=1)
    desk.follow()
    assert desk.code == "NONE" and desk.end.driven < 5
