"""The picture of each task, drawn from a snapshot."""
