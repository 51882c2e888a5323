"""What a path costs: its length, its turns, a site's zones, nearness to walls and users' costs."""
