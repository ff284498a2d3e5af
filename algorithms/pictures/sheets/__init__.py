"""Sheets of sections and logs."""
