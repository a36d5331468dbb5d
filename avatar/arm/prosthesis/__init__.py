"""A myoelectric prosthesis: its design, which motion works what, and how it moves."""

from avatar.arm.prosthesis.controls import fitted, functions_of, motion_for, reaches
from avatar.arm.prosthesis.design import Design, load_prosthesis, prostheses
from avatar.arm.prosthesis.machine import Prosthesis, ProsthesisState

__all__ = [
    "Design",
    "Prosthesis",
    "ProsthesisState",
    "fitted",
    "functions_of",
    "load_prosthesis",
    "motion_for",
    "prostheses",
    "reaches",
]
