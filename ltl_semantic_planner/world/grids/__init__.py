"""What the values of a grid mean: costmaps, Nav2's filter masks, and all that blocks driving."""
