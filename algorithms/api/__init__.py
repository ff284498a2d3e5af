"""The functions that `stratakit` offers to scripts."""
