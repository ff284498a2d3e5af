"""The hole viewer: a log beside its neighbours and the model, and its corrections."""
