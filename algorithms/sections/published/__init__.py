"""The reconstruction exactly as Boissonnat and Nullans published it."""
