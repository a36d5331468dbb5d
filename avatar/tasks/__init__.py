"""Calibration, tests and games: state machines on the sample clock."""

from avatar.tasks.registry import TASKS

__all__ = ["TASKS"]
