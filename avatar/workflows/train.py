"""Training and refreshing, and judging whether the new decoder should be used."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import decoders
from avatar.clinic.people import KeptDecoder, Person, recorded
from avatar.sources.devices.device import at_rate
from decoders.errors import InputError, Problem
from decoders.kinds import check_name
from decoders.phrases import _, join, named
from decoders.recording import Recording
from decoders.signal.health import check_signal

if TYPE_CHECKING:
    from decoders import Decoder

WEAK = 0.25  # of the earlier strength; moved electrodes change it by less
WORSE_ACCURACY, WORSE_RATING = 0.03, 0.15  # smaller falls are within what one sitting varies by


@dataclass(frozen=True)
class Trained:
    """A new decoder, with any reasons to think twice before using it."""

    decoder: "Decoder"
    doubts: tuple[Problem, ...] = ()


def train(
    recording: Recording, name: str = "auto", earlier: "Decoder | None" = None, seed: int = 0
) -> Trained:
    """Train the named decoder on a calibration; or, given an `earlier` one, refresh that."""
    if len(recording.channels) == 1:
        for fault in check_signal(recording.emg, recording.rate_hz, envelope=None):
            if fault.problem.kind == "interleaved":
                raise InputError(fault.problem)
    if earlier:
        decoder = decoders.refresh(earlier, at_rate(recording, earlier.rate_hz))
    else:
        decoder = decoders.train(recording, name, seed=seed)
    doubt = missing_activity(recording)
    return Trained(decoder, (doubt,) if doubt else ())


def missing_activity(recording: Recording) -> Problem | None:
    """The problem, if cued motions look just like rest. Its kind is "no activity" if all do."""
    from decoders.coaching import activity_of

    active = {} if recording.cue is None else activity_of(recording)
    silent = [motion for motion, rose in active.items() if not rose]
    if not silent:
        return None
    cure = _("Check that the electrodes sit on the muscles, and tense firmly when asked.")
    if len(silent) == len(active):
        return Problem(_("We saw no muscle activity."), cure, kind="no activity")
    motions = join(map(named, silent), ", ")
    return Problem(
        _("We saw no muscle activity for: {motions}.", motions=motions), cure, kind="faint"
    )


def train_person(person: Person, source: KeptDecoder) -> Trained:
    """Make the decoder that `source` describes, and compare it with the person's present one.

    It is built from all its sessions. A newest session without any activity is refused.
    """
    newest = recorded(person, (source.refreshes or source.calibrations)[-1:])
    if (doubt := missing_activity(newest)) and doubt.kind == "no activity":
        raise InputError(doubt)
    check_name(source.recipe, trusted=False)  # it may come from person.json
    trained = train(recorded(person, source.calibrations), source.recipe)
    if source.refreshes:
        trained = train(recorded(person, source.refreshes), earlier=trained.decoder)
    if not _is_worse(person, trained.decoder, newest):
        return Trained(trained.decoder)
    cause = _("Your motions were less clear this time than before.")
    return Trained(trained.decoder, (Problem(cause, kind="worse"), *trained.doubts))


def _is_worse(person: Person, new: "Decoder", newest: Recording) -> bool:
    """Whether the same motions came out far weaker than before, or are told apart less well."""
    from decoders.coaching import coach, rises_of

    kept = person.kept
    try:
        before = recorded(person, kept.calibrations) if kept and kept.calibrations else None
    except (InputError, OSError):  # its sessions have been removed
        return False
    if not (kept and before):
        return False
    alike = (before.simulated, len(before.channels)) == (new.simulated, len(new.channels))
    if not alike or not set(newest.motions) <= set(before.motions):
        return False  # the earlier decoder could not stand in for this one
    earlier = rises_of(before)
    weak = [rise < WEAK * earlier.get(motion, 0) for motion, rise in rises_of(newest).items()]
    if any(weak) and sum(weak) >= len(weak) / 2:
        return True
    if None not in (kept.accuracy, new.offline_accuracy) and new.motions == before.motions:
        return bool(new.offline_accuracy < kept.accuracy - WORSE_ACCURACY)  # type: ignore[operator]
    then = {rating.motion: rating.score for rating in coach(before).ratings}
    falls = [then.get(r.motion, 0) - r.score for r in coach(newest).ratings]
    return sum(falls) > WORSE_RATING * len(falls)
