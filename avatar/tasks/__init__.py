"""Calibration, tests and games: state machines on the sample clock."""
