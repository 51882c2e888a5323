"""The robot's whole route at one moment of a recorded run: driven behind it, planned ahead."""

import itertools
from typing import NamedTuple

import numpy as np

from ltl_semantic_planner.arrays import Floats
from ltl_semantic_planner.execution.cursor import Cursor
from ltl_semantic_planner.risk.certificate import certify
from ltl_semantic_planner.risk.problem import Problem
from ltl_semantic_planner.risk.visits import visits_of
from ltl_semantic_planner.sim.recording import Recording, Stop


class Route(NamedTuple):
    """Rows of x, y and yaw. `ahead` has none while there is no plan."""

    driven: Floats
    ahead: Floats

    def stops(self, problem: Problem) -> list[Stop]:
        """Return where the route meets the task's goals, judged on the query's map."""
        poses = np.vstack([self.driven, self.ahead])
        certificate = certify(problem, poses)
        visits = visits_of(problem, certificate)
        stops = []
        for index, group in itertools.groupby(visits, key=lambda visit: visit.pose_index):
            together = list(group)
            atoms = [visit.atom for visit in together]
            ids = [name for visit in together for name in visit.landmarks]
            place = (float(poses[index, 0]), float(poses[index, 1]))
            stops.append(Stop(place, atoms, ids, index < len(self.driven)))
        return stops


def route_at(recording: Recording, time: float) -> Route:
    """Return the route at a time. The recording must have a path."""
    driven, paths = recording.poses.until(time), recording.paths.until(time)
    if not len(paths[-1]):
        return Route(np.array(driven), paths[-1])
    cursor = Cursor(paths[-1])
    arrived_at = recording.paths.times[len(paths) - 1]
    for pose in driven[len(recording.poses.until(arrived_at)) - 1 :]:
        cursor.advance(pose)
    return Route(np.array(driven), cursor.between(cursor.along, cursor.length))
