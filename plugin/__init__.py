"""What QGIS loads: the entry class, the Processing provider and the dock."""
