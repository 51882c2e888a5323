"""Putting a case to the planner."""

from ltl_semantic_planner import Landmark, LandmarkMap, OccupancyMap, Planner


def landmark_map(case):
    return LandmarkMap(Landmark(**each._asdict()) for each in case.things)


def plan_for(case, **settings):
    """Return the planner's answer, with these settings in place of the case's."""
    return Planner(**case.settings | settings).plan(
        case.task,
        landmark_map(case),
        case.start,
        delta=case.delta,
        occupancy=case.walls and OccupancyMap(**case.walls._asdict()),
        regions=case.regions,
        bounds=case.bounds,
    )


def verification_of(case, poses, **options):
    return Planner(**case.settings).verify(
        case.task, landmark_map(case), poses, regions=case.regions, **options
    )
