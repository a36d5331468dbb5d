"""Pain ratings from 0 to 10, and the rule for alerting a therapist.

`pain_ratings` collects the ratings stored with a person's sessions. One of 7 or more, or 3 or more
above the last of its kind, is an alert. Reports show alerts, results files send those sessions
first, and a recent one stops a plan.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from avatar.base.language import date_text
from avatar.sessions.info import SessionInfo
from decoders.phrases import _, join

HIGH = 7  # of 10
SHARP_RISE = 3  # points above the rating before
SHORTEST_REST = timedelta(hours=4)  # so that pain at 23:59 stops more than a minute's training
KINDS = {"pain_rating": _("Pain in the limb"), "phantom_pain_rating": _("Phantom pain")}


@dataclass(frozen=True)
class PainRating:
    """One rating from 0 to 10.

    Attributes:
        at: When it was given; for an older file, when its session began.
        started: When its session began.
        kind: A key of `KINDS`.
        before: The last rating of that kind, if there was one.
    """

    at: datetime
    started: datetime
    kind: str
    rating: int
    before: int | None = None

    @property
    def alarming(self) -> bool:
        """Whether it is high, or has risen sharply."""
        rise = 0 if self.before is None else self.rating - self.before
        return self.rating >= HIGH or rise >= SHARP_RISE

    def stops_training(self, now: datetime) -> bool:
        """Whether it is alarming, and was given today or within the last few hours."""
        recent = 0 <= now.timestamp() - self.at.timestamp() < SHORTEST_REST.total_seconds()
        return self.alarming and (recent or self.at.date() == now.date())

    @property
    def words(self) -> str:
        """The day, the kind and the rating, for a therapist to read."""
        values = {"day": date_text(self.at, "yMMMMd"), "kind": KINDS[self.kind]}
        said = _("{day}: {kind}, {rating} of 10.", rating=self.rating, **values)
        rose = self.before is not None and self.before < self.rating
        before = _("The time before, it was {rating}.", rating=self.before)
        return join([said, before if rose else ""])


def pain_ratings(infos: Iterable[SessionInfo]) -> list[PainRating]:
    """The ratings in one person's sessions, in the order given. Each kind is followed apart.

    Any that a wrong clock has dated in the future come first, so that they hide no later one.
    """
    given = [
        PainRating(_rated_at(info, kind), datetime.fromisoformat(info.started), kind, rating)
        for info in infos
        for kind in KINDS
        if not info.replay_of and (rating := getattr(info, kind)) is not None
    ]
    soon_s = (datetime.now() + timedelta(hours=1)).timestamp()  # two clocks never quite agree
    given.sort(key=lambda each: (each.at.timestamp() <= soon_s, each.at.timestamp()))
    ratings: list[PainRating] = []
    last: dict[str, int] = {}
    for each in given:
        ratings.append(replace(each, before=last.get(each.kind)))
        last[each.kind] = each.rating
    return ratings


def pain_alerts(infos: Iterable[SessionInfo]) -> list[PainRating]:
    """The alarming ones among `pain_ratings`."""
    return [rating for rating in pain_ratings(infos) if rating.alarming]


def _rated_at(info: SessionInfo, kind: str) -> datetime:
    with suppress(KeyError, ValueError, OverflowError, OSError):
        (at := datetime.fromisoformat(info.edits[kind].at)).timestamp()
        return at
    return datetime.fromisoformat(info.started)
