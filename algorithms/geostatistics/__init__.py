"""Kriging with inequality data, and conditional simulation. It knows no geology."""
