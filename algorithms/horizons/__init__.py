"""From logs, a column, faults and a surface method to an ordered stack of horizons."""
