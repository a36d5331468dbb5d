"""The parts of a session's report that every task has: muscles, signal, events and settings."""

from collections.abc import Mapping, Sequence
from functools import partial

import msgspec
import numpy as np

from avatar.analysis.activity import VARIABILITY, Activity, activity_of, fatigue_of
from avatar.analysis.comparable import setting_text
from avatar.analysis.fatigue import LOWEST_RATE_HZ, RECENT
from avatar.analysis.measures import scoring_of
from avatar.analysis.pages.page import Section
from avatar.analysis.plots import muscles
from avatar.analysis.samples import stored_emg
from avatar.analysis.words import capital, counted, duration, figures, number
from avatar.arm.joints import NAMES, REST_POSE
from avatar.sessions import Session
from avatar.sessions.info import SessionInfo
from decoders.signal.health import FEWEST_SAMPLES, check_signal

MOTIONS_ACROSS, CHANNELS_DOWN, MOST_EVENTS = 7, 16, 40
_TOLD_ELSEWHERE = (
    "motions",
    "note",
    "sent_note",
    "edits",
    "file_bytes",
    "columns",
    "trials_checksum",
)
RATINGS = {"effort": "effort_rating", "pain": "pain_rating", "phantom pain": "phantom_pain_rating"}
_ROUTINE = ("cue", "outcome", "key")


def own_words(section: Section, info: SessionInfo) -> None:
    """The note, and the subject's ratings."""
    if info.notes:
        section.say(info.notes)
    ratings = ((name, getattr(info, key)) for name, key in RATINGS.items())
    if said := [f"{capital(name)} {value} of 10." for name, value in ratings if value is not None]:
        section.say(f"The subject's own rating: {' '.join(said)}")


def activity(section: Section, session: Session) -> None:
    """Each motion's envelope, and its variability."""
    if not (found := activity_of(session)):
        if scoring_of(session).about.one_motion:
            section.say("No trial was completed, so there is no activity to average.")
        return
    activity_figures(section, {"": found}, session.info.channels, "")
    section.table(
        "Variability: the SD between trials, averaged over time and channels. Lower is steadier.",
        ("Motion", "Trials", "In device units", "In % of the mean envelope"),
        (
            (name, str(a.trials), figures(a.variability), VARIABILITY.bare(a.relative_variability))
            for name, a in found.items()
        ),
    )


def activity_figures(
    section: Section, layers: Mapping[str, Mapping[str, Activity]], names: Sequence[str], whose: str
) -> None:
    """The bands of each layer over one another, in as many figures as they need."""
    tops = muscles.tops_of(one for layer in layers.values() for one in layer.values())
    motions = list(dict.fromkeys(motion for layer in layers.values() for motion in layer))
    for part in np.array_split(np.array(motions), -(-len(motions) // MOTIONS_ACROSS)):
        some = {name: {k: v for k, v in own.items() if k in part} for name, own in layers.items()}
        for first in range(0, len(names), CHANNELS_DOWN):
            channels = range(first, min(first + CHANNELS_DOWN, len(names)))
            section.figure(
                "activity",
                f"The EMG envelope{whose} over completed trials, each stretched to one length: "
                "mean and ±1 SD. A row has one scale, from 0 to the value at its right (device "
                "units).",
                partial(muscles.bands, some, names, channels, tops),
            )


def fatigue(section: Section, session: Session) -> None:
    """The median frequency through the session, or why it is not known."""
    if not scoring_of(session).about.one_motion:
        return
    found = fatigue_of(session)
    if not found.usable:
        section.say(f"Not measured: it takes raw EMG at {LOWEST_RATE_HZ:g} Hz or more.")
    elif found.change is None:
        section.say(f"Not measured: it takes {RECENT} repeats of motions made earlier.")
    elif session.info.performer == "recorded":
        section.say("Not measured: a recording's takes are played in a random order.")
    else:
        verdict = "The signal shows no lasting sign of fatigue."
        if found.tired_at_s is not None:
            verdict = f"The muscles showed signs of fatigue after {duration(found.tired_at_s)}."
        change = number(100 * found.change, 1, signed=True)
        section.say(f"{verdict} By the end the median frequency had changed by {change}%.")
        section.figure(
            "fatigue",
            "A tiring muscle's EMG slows. Each contraction is set against the first few of the "
            "same motion.",
            lambda: muscles.fatigue(found),
        )


def signal(section: Section, session: Session) -> None:
    """The signal check, and the events that were out of the ordinary."""
    info = session.info
    gaps = [event for event in session.events if event.kind == "gap"]
    lost = f"{counted(sum(gap.lost for gap in gaps), 'sample')} went missing"
    section.say(
        f"{counted(len(info.channels), 'channel')} at {info.rate_hz:g} Hz for "
        f"{duration(session.duration_s)}. "
        + (f"{lost} in {counted(len(gaps), 'gap')}." if gaps else "No gap was recorded.")
    )
    findings = check_signal(
        stored_emg(session), info.rate_hz, channels=info.channels, envelope=info.envelope
    )
    if session.samples < FEWEST_SAMPLES:
        section.say("There is too little signal to check.")
    elif not findings:
        section.say("The check found no flat, clipped, noisy, humming or duplicated channel.")
    rows = [("serious" if each.serious else "minor", str(each.problem)) for each in findings]
    section.table("What the signal check found.", ("Weight", "Finding"), rows, words=2)
    events = [event for event in session.events if event.kind not in _ROUTINE]
    more = f" The first {MOST_EVENTS} of {len(events)}; the export has all."
    section.table(
        "Gaps, stalls, pauses and other events." + more * (len(events) > MOST_EVENTS),
        ("Time (s)", "Kind", "What happened"),
        ((number(event.time_s, 1), event.kind, event.text) for event in events[:MOST_EVENTS]),
        words=3,
    )


def robot(section: Section, session: Session) -> None:
    """How closely each servo followed."""
    table, rows = session.robot, []
    for servo in dict.fromkeys(table["servo"].tolist() if table else []):
        errors = np.abs(table["commanded_deg"] - table["measured_deg"])[table["servo"] == servo]
        known = errors[np.isfinite(errors)]
        sizes = (np.sqrt(np.mean(known**2)), known.max()) if len(known) else (None, None)
        rows.append((servo, str(len(errors)), *(number(size, 1) for size in sizes)))
    caption = "How far each servo was from its command. A dash is a servo that reports no position."
    section.table(caption, ("Servo", "Readings", "RMS error (°)", "Largest error (°)"), rows)


def settings(section: Section, info: SessionInfo) -> None:
    """Everything in session.json."""
    stored = msgspec.to_builtins(info)
    protocol, calibration = stored.pop("protocol"), "calibration"
    protocol |= {f"{calibration}.{k}": v for k, v in protocol.pop(calibration).items()}
    protocol["conditions"] = [condition.name for condition in info.protocol.conditions]
    protocol |= {f"device.{k}": v for k, v in (protocol.pop("device") or {}).items()}
    shown = {key: value for key, value in stored.items() if key not in _TOLD_ELSEWHERE}
    section.pairs("The session", ((key, setting_text(value)) for key, value in shown.items()))
    section.pairs("The protocol", ((key, setting_text(value)) for key, value in protocol.items()))
    rest = dict(zip(NAMES, REST_POSE.tolist(), strict=True))
    section.table(
        "Each motion's full pose: the joints that differ from rest.",
        ("Motion", "Angles"),
        (
            (
                motion.name,
                ", ".join(
                    f"{joint.replace('_', ' ')} {figures(angle)}°"
                    for joint, angle in motion.angles.items()
                    if angle != rest.get(joint)
                ),
            )
            for motion in info.motions
        ),
        words=2,
    )
