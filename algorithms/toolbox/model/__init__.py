"""The Model group of the toolbox."""
