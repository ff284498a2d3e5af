"""The trade's exchange formats."""
