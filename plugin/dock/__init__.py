"""The dock. It edits ordinary layers and runs algorithms by id, and computes nothing itself."""
