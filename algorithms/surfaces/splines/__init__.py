"""The parts of B-spline smoothing."""
