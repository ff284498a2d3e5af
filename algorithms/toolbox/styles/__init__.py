"""The look of results."""
