"""Surfaces through scattered points: one method to a file, each with `fit` and `predict`."""
