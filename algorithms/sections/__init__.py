"""Cross-sections in the section plane: x is distance along the line, y is elevation."""
