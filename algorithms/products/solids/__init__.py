"""Closed meshes of the units."""
