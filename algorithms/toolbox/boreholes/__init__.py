"""The Boreholes group of the toolbox."""
