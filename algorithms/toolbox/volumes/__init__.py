"""The Volumes group of the toolbox."""
