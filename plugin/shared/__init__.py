"""What the section editor and the hole viewer have in common."""
