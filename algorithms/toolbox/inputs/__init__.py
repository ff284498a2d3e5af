"""Layers and parameters that several groups of algorithms read."""
