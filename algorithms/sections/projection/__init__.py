"""From the map into the plane of a section."""
