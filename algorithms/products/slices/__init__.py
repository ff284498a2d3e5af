"""Vertical slices."""
