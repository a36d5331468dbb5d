"""Keeping files safely: where they go, how they are written, and how they are read back."""
