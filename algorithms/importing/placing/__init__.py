"""From records as they were written down to holes in space."""
