"""The terrain and the fault network, which horizons, sections and volumes share."""
