"""Faults as barriers in plan."""
