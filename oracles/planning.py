"""Putting a case to the planner."""

from ltl_semantic_planner import FilterMask, Landmark, LandmarkMap, OccupancyMap, Planner, Task
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.search.lattice.layout import lay_out
from ltl_semantic_planner.world.world import World


def landmark_map(case):
    return LandmarkMap(Landmark(**each._asdict()) for each in case.things)


def occupancy_map(case):
    return case.walls and OccupancyMap(**case.walls._asdict())


def filter_mask(mask):
    return mask and FilterMask(values=mask.blocked, resolution=mask.resolution, origin=mask.origin)


def plan_for(case, **settings):
    """Return the planner's answer, with these settings in place of the case's."""
    return Planner(**case.settings | settings).plan(
        case.task,
        landmark_map(case),
        case.start,
        delta=case.delta,
        occupancy=occupancy_map(case),
        regions=case.regions,
        bounds=case.bounds,
        keep_out=filter_mask(case.keep_out),
        speed_limits=filter_mask(case.speed_limits),
    )


def lattice_for(case):
    """Return the lattice that the planner searches, which has the yaws that the task names."""
    settings, world = Planner(**case.settings), World.checked(LandmarkMap(), regions=case.regions)
    problem = Problem.of(
        settings=settings, task=Task(case.task), world=world, start=case.start, delta=case.delta
    )
    return lay_out(problem, case.setting("resolution")).lattice


def verification_of(case, poses, **options):
    return Planner(**case.settings).verify(
        case.task,
        landmark_map(case),
        poses,
        regions=case.regions,
        occupancy=occupancy_map(case),
        **options,
    )
