"""Areas and volumes."""
