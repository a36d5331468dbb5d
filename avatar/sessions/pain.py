"""Pain ratings that a therapist has to hear of."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from avatar.sessions.info import SessionInfo
from avatar.system.language import date_text
from decoders.phrases import _, join

HIGH = 7  # of 10
SHARP_RISE = 3  # points above the rating before
KINDS = {"pain_rating": _("Pain in the limb"), "phantom_pain_rating": _("Phantom pain")}


@dataclass(frozen=True)
class PainAlert:
    """A rating that was high, or rose sharply from `before`. `kind` is a key of `KINDS`."""

    started: datetime
    kind: str
    rating: int
    before: int | None

    @property
    def words(self) -> str:
        """The day, the kind and the rating, for a therapist to read."""
        values = {"day": date_text(self.started, "yMMMMd"), "kind": KINDS[self.kind]}
        said = _("{day}: {kind}, {rating} of 10.", rating=self.rating, **values)
        rose = self.before is not None and self.before < self.rating
        before = _("The time before, it was {rating}.", rating=self.before)
        return join([said, before if rose else ""])


def pain_alerts(infos: Iterable[SessionInfo]) -> list[PainAlert]:
    """The alerts in one person's sessions, oldest first. Each kind of pain is followed apart."""
    alerts = []
    last: dict[str, int] = {}
    own = [(datetime.fromisoformat(info.started), info) for info in infos if not info.replay_of]
    for started, info in sorted(own, key=lambda pair: pair[0].timestamp()):
        for kind in KINDS:
            if (rating := getattr(info, kind)) is None:
                continue
            if rating >= HIGH or rating - last.get(kind, rating) >= SHARP_RISE:
                alerts.append(PainAlert(started, kind, rating, last.get(kind)))
            last[kind] = rating
    return alerts


def hurt_on(infos: Iterable[SessionInfo], day: date) -> bool:
    """Whether pain has ended the training of a day."""
    return any(alert.started.date() == day for alert in pain_alerts(infos))
