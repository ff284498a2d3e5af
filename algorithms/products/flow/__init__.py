"""Groundwater flow models."""
