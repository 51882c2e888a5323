"""More goals than one search can hold: their distances, their order, and the legs between."""
