"""From users' files to logs in space."""
