"""What is cut from a model: outcrop, contours, slices and quantities."""
