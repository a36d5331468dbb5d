"""Continuous control: a signed value for several joints at once, by regression."""
