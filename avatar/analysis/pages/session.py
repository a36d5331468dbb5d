"""The report of one session: its scores, muscles, signal and events."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial

import msgspec
import numpy as np

from avatar.analysis import measures as m
from avatar.analysis.baselines import NOTE as BOUNDS_NOTE
from avatar.analysis.baselines import bounds_of
from avatar.analysis.caveats import started_at
from avatar.analysis.confusion import matrix_of, tallies_of
from avatar.analysis.derived_columns import count_takes, repeats_takes
from avatar.analysis.measures import by_difficulty, fitts_line, scoring_of
from avatar.analysis.methods import methods_of
from avatar.analysis.muscles import (
    LOWEST_RATE_HZ,
    RECENT,
    VARIABILITY,
    Activity,
    activity_of,
    fatigue_of,
)
from avatar.analysis.pages import learning
from avatar.analysis.pages.page import (
    Page,
    Section,
    day,
    reading_note,
    replay_caveats,
    side_by_side,
    subject_of_trials,
    with_interval,
)
from avatar.analysis.plots import muscles
from avatar.analysis.plots import session as scores
from avatar.analysis.plots import session as timelines
from avatar.analysis.selection import setting_text
from avatar.analysis.stored import decoding_of, stored_emg
from avatar.analysis.study import Digest, Experiment
from avatar.analysis.summary import decision_shares, summarize
from avatar.analysis.words import capital, counted, duration, figures, listed, number
from avatar.arm.joints import NAMES, REST_POSE
from avatar.sessions import Session
from avatar.sessions.info import AIM, SessionInfo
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
_ROUTINE = ("cue", "outcome", "key", AIM)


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
    if not info.has_emg:
        section.say("The decoder's own program had the device, so that signal is only a clock.")
        return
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
    protocol |= {f"device.{k}": v for k, v in (protocol.pop("device", None) or {}).items()}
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


MOST_TILES = 4


def session_page(session: Session) -> Page:
    """Results first, then the muscles, the signal and every setting."""
    info, summary, began = session.info, summarize(session), started_at(session)
    page = Page(
        "Session report",
        f"{summary.title}: {info.subject}",
        (f"{day(began)}, {began:%H:%M}", f"{info.side} arm", summary.measures[-1][1]),
        (summary.origin,),
        summary.headline,
        summary.measures[:-1][:MOST_TILES],
        [*summary.caveats, *replay_caveats(info)],
    )
    trials, scoring = m.scored_trials(session), m.scoring_of(session)
    groups = m.by_motion(trials, info.protocol.motions)
    noun = subject_of_trials(scoring)
    own_words(page.section("Notes"), info)
    if scoring.measures and trials:
        _results(page.section("Results"), session, trials)
        _measures(page.section(f"Measures by {noun}"), session, groups, noun)
        _confusion(page.section("Confusion"), session)
        learning.in_session(page.section("Learning"), session, trials)
        if points := scoring.find(m.POINTS.key):
            _points(page.section(points.label if points.total else "Points"), trials)
        _difficulty(page.section("Difficulty"), trials)
        _timelines(page.section("Trial timelines"), session, timelines.timed(trials))
    if scoring.about.kind == "practice" and (shares := decision_shares(session)):
        caption = "How long the decoder chose each motion."
        page.section("Motions used").figure("motions", caption, lambda: scores.shares(shares))
    activity(page.section("Muscle activity"), session)
    fatigue(page.section("Fatigue"), session)
    signal(page.section("Signal quality and gaps"), session)
    robot(page.section("Robot"), session)
    if scoring.about.kind == "test" and trials:
        _methods(page, session, summary.interrupted)
    settings(page.section("Settings"), info)
    return page


def _results(section: Section, session: Session, trials: list[m.Trial]) -> None:
    scoring, bounds = m.scoring_of(session), bounds_of(session)
    outcomes = Counter(
        "practice" if trial.get("flag") == "practice" else trial.get("outcome") or "unknown"
        for trial in session.trials
    )
    section.say(f"Outcomes: {listed(f'{count} {name}' for name, count in outcomes.items())}.")
    section.say(reading_note(scoring))
    limits = [bounds.chance, bounds.perfect] if bounds else []
    section.table(
        _means_caption(scoring, trials) + f" {BOUNDS_NOTE}" * bool(bounds),
        ("Measure", "Trials", "Result", *("Chance", "Perfect")[: len(limits)]),
        (
            (
                one.heading,
                str(len(one.values(trials))),
                with_interval(one, one.over(trials)),
                *(one.bare(values.get(one.key)) for values in limits),
            )
            for one in scoring.given_by(trials)
        ),
    )
    if m.TOTAL_TIME in scoring.measures and m.COMPLETED_AFTER.values(trials):
        caption = "The share of all scored trials that were complete by each time."
        section.figure("completion", caption, lambda: scores.cumulative({"": [trials]}))


def _means_caption(scoring: m.Scoring, trials: list[m.Trial]) -> str:
    totals = [one.label.lower() for one in scoring.measures if one.total]
    said = "Means." if repeats_takes(trials) else "Means, with 95% intervals beneath."
    return said + f" Sums for {listed(totals)}." * bool(totals)


def _measures(
    section: Section, session: Session, groups: Mapping[str, list[m.Trial]], noun: str
) -> None:
    if len(groups) < 2:
        return
    scoring, trials = m.scoring_of(session), m.scored_trials(session)
    takes = bool(count_takes(trials))
    for measures in side_by_side(scoring.given_by(trials)):
        section.table(
            _means_caption(scoring, trials),
            (capital(noun), "Trials", *["Takes"] * takes, *(one.heading for one in measures)),
            (
                (
                    name,
                    str(len(own)),
                    *[str(count_takes(own))] * takes,
                    *(with_interval(one, one.over(own)) for one in measures),
                )
                for name, own in groups.items()
            ),
        )
    plain = (m.COMPLETION_RATE, m.FIRST_RIGHT, m.LEVEL, m.COMPLETED_ACCURACY, m.FALSE_MOTION)
    shown = [k for k in scoring.measures if k not in plain and not k.total and k.values(trials)][:3]
    if shown:
        caption = "A dot is a trial, and a diamond the mean. Any bar is its 95% interval."
        section.figure("measures", caption, lambda: scores.by_motion(groups, shown))


def _methods(page: Page, session: Session, interrupted: int) -> None:
    decoding = decoding_of(session)
    if decoding and decoding.no_synergies:
        page.caveats.append(
            f"No synergies: the decoder has as many as there are channels ({decoding.synergies}), "
            "so it uses the channels as they are. This says nothing of synergies."
        )
    alone = Digest(session, m.scored_trials(session), [], {}, {}, interrupted, [], decoding)
    section = page.section("Methods")
    for paragraph in methods_of(Experiment([alone])):
        section.say(paragraph)


def _confusion(section: Section, session: Session) -> None:
    if matrix := matrix_of(tallies_of(session), session.info.protocol.motions):
        section.figure(
            "confusion",
            "What was decided from onset to the end of a trial, averaged over each motion's "
            "trials. Failed trials count too, so the diagonal can lie below the online accuracy.",
            lambda: scores.confusion(matrix),
        )


def _points(section: Section, trials: list[m.Trial]) -> None:
    if m.POINTS.values(trials):
        section.figure(
            "points",
            "The score as the game went on.",
            partial(scores.points, trials, section.title),
        )


def _difficulty(section: Section, trials: list[m.Trial]) -> None:
    origins = {"from the cue": m.COMPLETION_TIME, "from the first move": m.TIME_FROM_ONSET}
    times = {name: pairs for name, one in origins.items() if (pairs := by_difficulty(trials, one))}
    if not times:
        return
    caption = "Movement time, without the dwell, against difficulty, with least-squares lines."
    section.figure("fitts", caption, lambda: scores.fitts_law(times, "a trial"))
    lines = {name: fitts_line(pairs) for name, pairs in times.items()}
    section.table(
        "Fitts' law, time = a + b·ID, fitted to the mean time at each difficulty.",
        ("Time", "Difficulties", "a (s)", "b (s/bit)", "R²"),
        (
            (name, str(line.levels), *map(number, (line.intercept_s, line.slope_s, line.r_squared)))
            for name, line in lines.items()
            if line
        ),
    )


def _timelines(section: Section, session: Session, trials: Sequence[m.Trial]) -> None:
    scoring = m.scoring_of(session)
    if not trials or m.TOTAL_TIME not in scoring.measures:
        return
    done = [t for t in trials if m.cell_number(t, m.COMPLETION_TIME.key) is not None]
    done.sort(key=lambda trial: trial[m.COMPLETION_TIME.key])
    chosen = {"Typical": done[(len(done) - 1) // 2]} if done else {}
    if failed := [trial for trial in trials if not trial["completed"]]:
        chosen["Not completed"] = failed[0]
    elif len(done) > 1:
        chosen["Slowest"] = done[-1]
    if chosen:
        section.figure(
            "trials",
            "Decisions, the joints that moved most, and the times measured. The thin line is "
            "the muscles' onset, the dotted one the decoder's, and a shaded band the final hold. "
            "The typical trial has the median time.",
            lambda: timelines.single_trials(session, chosen),
        )
    if scoring.about.one_motion and (groups := m.by_motion(trials, session.info.protocol.motions)):
        caption = "Every trial's decisions: a line a trial, each motion's first at the top."
        section.figure("decisions", caption, lambda: timelines.all_trials(session, groups))
