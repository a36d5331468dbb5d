"""A therapist's caseload: what needs attention for each person, the most pressing first."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

from avatar.analysis.progress import WORSENING, Series, overview_of, progress_of
from avatar.clinic.pain import PainRating
from avatar.clinic.people import Person, can_be_scored, sessions_in

RECENT = timedelta(days=14)  # for pain and for days missed


@dataclass(frozen=True)
class Case:
    """One person, as far as their sessions on this computer tell."""

    person: Person
    pain: PainRating | None = None  # the highest recent alert
    days_missed: int = 0  # that were prescribed, and had no practice
    falling: tuple[Series, ...] = ()
    latest: Series | None = None  # the leading measure of the task that was done last

    @property
    def urgency(self) -> tuple[int, int, int]:
        """Pain comes before days missed, and those before falling scores."""
        return self.pain.rating if self.pain else 0, self.days_missed, len(self.falling)


def case_of(person: Person) -> Case:
    """Read a person's sessions and plans."""
    stored = sessions_in(person.folder)  # a damaged one still tells of pain
    if not stored:
        return Case(person)
    progress = progress_of(filter(can_be_scored, stored))
    overview, since = overview_of(stored, progress), date.today() - RECENT
    # Results may come late, so pain counts back from the last day that is known.
    alerts = [one for one in overview.alerts if one.at.date() >= min(since, overview.last - RECENT)]
    missed = overview.prescribed - {*overview.practice_s}
    leading = [group.series[0] for group in progress.groups if group.series]
    return Case(
        person,
        max(reversed(alerts), key=lambda alert: alert.rating, default=None),
        sum(since <= day < date.today() for day in missed),
        tuple(series for series in leading if series.trend == WORSENING),
        next(iter(leading), None),
    )


def caseload(people: Iterable[Person]) -> list[Case]:
    """Each person's case, the most urgent first."""
    return sorted(map(case_of, people), key=lambda case: case.urgency, reverse=True)
