"""The section editor: lines drawn on a slice of the model, which the model then follows."""
