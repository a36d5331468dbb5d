"""Feature sets: what pattern recognition measures in each window."""
