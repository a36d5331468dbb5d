"""Screens for choosing, running and replaying a task."""
