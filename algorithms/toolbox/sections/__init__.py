"""The Sections group of the toolbox."""
