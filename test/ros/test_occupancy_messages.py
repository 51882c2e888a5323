import numpy as np
import pytest

from ltl_semantic_planner import OccupancyMap

pytest.importorskip("ltl_semantic_planner_msgs", reason="the interfaces are not built")


@pytest.mark.parametrize("allow_unknown", [False, True])
def test_a_grid_keeps_its_unknown_cells_through_a_message(allow_unknown):
    from std_msgs.msg import Header

    from ltl_semantic_planner.ros.conversions import occupancy_from_msg, occupancy_to_msg

    values = np.array([[0, 100, -1], [-1, 0, 0]])
    grid = OccupancyMap(blocked=values != 0, unknown=values < 0, resolution=0.5, origin=(1, 2, 0))
    message = occupancy_to_msg(grid.interpreted(allow_unknown), Header(frame_id="map"))
    assert list(message.data) == values.ravel().tolist() and message.header.frame_id == "map"
    assert occupancy_from_msg(message).same_as(grid)
