"""What the Processing algorithms have in common: parameters, layers, outputs and styles."""
