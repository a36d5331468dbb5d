"""Putting the parts together: what the commands and the app both do."""
