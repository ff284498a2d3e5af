"""Logs, the stratigraphic column and faults: plain data and its rules."""
