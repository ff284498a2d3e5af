"""What is cut from a model."""
