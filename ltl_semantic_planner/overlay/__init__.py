"""What the plots and RViz both draw, as plain geometry: site rules, motion and labels."""
