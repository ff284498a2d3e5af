"""Values in 3D cells, by tilted inverse-distance weighting."""
