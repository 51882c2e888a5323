"""What the fuser knows of each object, and how a frame changes that."""
