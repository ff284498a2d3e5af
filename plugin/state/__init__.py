"""The dock's layers, runs and results, apart from its widgets."""
