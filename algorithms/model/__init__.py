"""The geological model, its uncertainty and its validation."""
