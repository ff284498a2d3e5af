"""Geological maps and contours."""
