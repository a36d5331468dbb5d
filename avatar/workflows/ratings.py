"""A person's own ratings of a session. Pain is judged first, so that no disk error can hide it."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from avatar.sessions.info import SessionInfo, annotate
from avatar.sessions.pain import KINDS, PainRating, pain_ratings
from avatar.sessions.people import Person, sessions_in
from avatar.storage.logfile import problem_of
from decoders.errors import InputError, Problem
from decoders.phrases import _


class Verdict(NamedTuple):
    """What follows from a rating."""

    stop: bool  # it is pain that ends today's training
    unsaved: Problem | None  # why it could not be stored yet


class _Waiting(NamedTuple):
    home: Path
    rating: int | None
    at: datetime
    pain: PainRating | None


# Ratings that the disk has refused, by session and kind. They count until the app closes.
_waiting: dict[tuple[Path, str], _Waiting] = {}


def rate(person: Person, folder: Path, kind: str, rating: int | None) -> Verdict:
    """Judge a rating, and then store it with its session. None takes a rating back."""
    now, pain = datetime.now().astimezone(), None
    if kind in KINDS and rating is not None:
        others = (each.info for each in sessions_in(person.folder) if each.folder != folder)
        earlier = [each.rating for each in pain_ratings(others) if each.kind == kind]
        earlier += [
            each.rating
            for key, each in _waiting.items()
            if each.home == person.folder and key[0] != folder and key[1] == kind and each.pain
            if each.rating is not None
        ]
        pain = PainRating(now, now, kind, rating, earlier[-1] if earlier else None)
    _waiting[folder, kind] = _Waiting(person.folder, rating, now, pain)
    stop = bool(pain and pain.alarming)
    try:
        _store(folder, kind)
    except (InputError, OSError) as error:
        cause = _("Your rating could not be saved yet.")
        return Verdict(stop, Problem(cause, problem_of(error).plain, kind="disk"))
    return Verdict(stop, None)


def store_waiting_ratings(person: Person) -> bool:
    """Try again to store a person's ratings that the disk refused. True if none is left."""
    for key in [key for key, each in _waiting.items() if each.home == person.folder]:
        with suppress(InputError, OSError):
            _store(*key)
    return all(each.home != person.folder for each in _waiting.values())


def must_rest(person: Person, infos: Iterable[SessionInfo]) -> bool:
    """Whether pain, stored in `infos` or still waiting to be, has ended today's training."""
    waiting = [each.pain for each in _waiting.values() if each.home == person.folder and each.pain]
    return any(each.stops_training(datetime.now()) for each in (*pain_ratings(infos), *waiting))


def _store(folder: Path, kind: str) -> None:
    waiting = _waiting[folder, kind]
    annotate(folder, waiting.at, **{kind: waiting.rating})
    del _waiting[folder, kind]
