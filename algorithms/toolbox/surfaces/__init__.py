"""The Surfaces group of the toolbox."""
