"""The node that makes a map of landmarks from a detector's frames."""
