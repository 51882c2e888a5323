"""A pose and an occupancy grid from a lidar and the wheels."""

from collections import deque

from ltl_semantic_planner.arrays import Pose
from ltl_semantic_planner.senses.grid import GridMapper
from ltl_semantic_planner.senses.odometry import LidarOdometry
from ltl_semantic_planner.senses.pose_history import PoseHistory
from ltl_semantic_planner.senses.scan import Scan

_MOST_WAITING = 10


class ScanMapper:
    """Pairs each scan with the wheels' pose at its stamp, whichever of them comes first."""

    def __init__(self, odometry: LidarOdometry, grid: GridMapper) -> None:
        self.odometry, self.grid = odometry, grid
        self._wheels = PoseHistory()
        self._waiting: deque[tuple[float, Scan]] = deque(maxlen=_MOST_WAITING)

    def add_scan(self, time: float, scan: Scan) -> None:
        """Take in a scan."""
        self._waiting.append((time, scan))
        self._use_scans()

    def add_wheels(self, time: float, pose: Pose) -> None:
        """Take in the wheels' pose."""
        self._wheels.add(time, pose)
        self._use_scans()

    def _use_scans(self) -> None:
        while self._waiting and self._waiting[0][0] <= self._wheels.newest:
            time, scan = self._waiting.popleft()
            if wheels := self._wheels.at(time):
                self.grid.add(scan, self.odometry.add(scan, wheels))
