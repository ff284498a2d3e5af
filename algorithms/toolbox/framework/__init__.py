"""What every algorithm stands on: parameters, arguments, outputs and errors."""
