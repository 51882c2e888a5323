"""Whether a path still keeps its guarantee."""

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.risk.allocation import RegionMaker, even_allocations, loosest_allocation
from ltl_semantic_planner.risk.certificate import Certificate, certify
from ltl_semantic_planner.risk.labelling import chords_of, read_chords
from ltl_semantic_planner.risk.query import Query
from ltl_semantic_planner.task.automaton import DEAD
from ltl_semantic_planner.task.stepping import run
from ltl_semantic_planner.world.walls import wall_clearances


def recheck(query: Query, poses: Floats) -> Certificate | None:
    """Return the certificate of the rest of a path, or None if it has lost its guarantee."""
    certificate = certify(query, poses)
    for_task = query.settings.guarantee == "task"
    if for_task and certificate.bound >= query.delta:
        return certificate
    if not certificate.holds:
        return None
    allocation = even_allocations(query)[1] if for_task else loosest_allocation(query)
    scales = RegionMaker(query, 1.0).regions(allocation).scales
    letters, _ = read_chords(query.grounding, scales, chords_of(poses))
    state = run(query.automaton, 0, np.concatenate([query.past.letters, letters]))
    if state == DEAD or not query.automaton.accepting[state]:
        return None
    return certificate._replace(bound=query.delta) if for_task else certificate


def is_drivable(query: Query, poses: Floats) -> bool:
    """Return whether the path is in bounds and clear of the walls."""
    world, settings, points = query.world, query.settings, poses[:, :2]
    if world.bounds and ((points < world.bounds[:2]).any() or (points > world.bounds[2:]).any()):
        return False
    enough = settings.radius + settings.tracking_margin + 1e-6
    clearances = wall_clearances(world.occupancy, chords_of(poses), enough)
    # As when planning, a path may begin within its tracking margin of a wall.
    return bool(clearances.min() >= max(settings.radius, clearances[0], 2e-9) - 1e-9)
