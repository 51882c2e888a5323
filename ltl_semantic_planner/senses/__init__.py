"""From raw scans and pictures to a pose, an occupancy grid and detections."""
