"""Screens of results: one session's, and a person's over time."""
