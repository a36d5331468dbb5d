"""Problems that a user can mend, each as a cause and its cures."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

from decoders.phrases import join

# What a program with a window can offer to do about a problem: choose the device, calibrate,
# adjust direct control, look at the signal, or choose the prosthesis.
Remedy = Literal["device", "calibrating", "fitting", "signal", "prosthesis"]


@dataclass(frozen=True)
class Cure:
    """One way to mend a problem, as a sentence.

    A `typed` cure names a command or an option, so only the terminal shows it.
    `remedy` is the step that carries it out; the window offers a button for that.
    """

    text: str
    typed: bool = False
    remedy: Remedy | None = None


def typed(text: str, remedy: Remedy | None = None) -> Cure:
    """A cure that takes a command or an option. In the app, `remedy` does the same."""
    return Cure(text, typed=True, remedy=remedy)


@dataclass(frozen=True, init=False)
class Problem:
    """An error or a warning: what is wrong, and what can be done about it.

    Code tells problems apart by `kind`, never by their words. `str()` gives the terminal's text.
    """

    cause: str
    cures: tuple[Cure, ...]
    kind: str

    def __init__(self, cause: str, *cures: str | Cure, kind: str = "") -> None:
        whole = tuple(Cure(cure) if isinstance(cure, str) else cure for cure in cures)
        vars(self).update(cause=cause, cures=whole, kind=kind)

    def __str__(self) -> str:
        return " ".join(filter(None, [self.cause, *(cure.text for cure in self.cures)]))

    @property
    def plain(self) -> str:
        """The text for a window: the cause, and the cures that need no terminal."""
        return join([self.cause, *(cure.text for cure in self.cures if not cure.typed)])


class InputError(ValueError):
    """A mistake that the user can mend. Its message names the cause and the cure.

    Args:
        cause: What is wrong, as a sentence; or a whole problem.
        cures: What can be done about it, a sentence each.
        kind: A short name, where code has to tell this problem from others.

    Example:
        >>> str(InputError("The file is empty.", "Record it again."))
        'The file is empty. Record it again.'
    """

    def __init__(self, cause: str | Problem = "", *cures: str | Cure, kind: str = "") -> None:
        self.problem = cause if isinstance(cause, Problem) else Problem(cause, *cures, kind=kind)
        super().__init__(str(self.problem))


def suggest(wrong: str, valid: Iterable[str]) -> str:
    """The cure for a wrong name: the nearest valid one, or else all of them."""
    names = list(valid)
    near = get_close_matches(wrong.lower(), names, n=1, cutoff=0.6)
    return f"Did you mean '{near[0]}'?" if near else f"Choose from: {', '.join(names)}."
