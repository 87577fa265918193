"""The case: a region, its model and its measurements, in memory and on disk."""
