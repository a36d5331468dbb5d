"""Columns that are worked out from what a session stored, so that old sessions have them too."""

from bisect import bisect_left, bisect_right
from typing import Any
from weakref import WeakKeyDictionary

from avatar.analysis.coding import TELLING_COLUMNS, is_coded
from avatar.analysis.decoding import decoder_of
from avatar.analysis.onset import QUICKEST_S, muscle_onset_s
from avatar.analysis.samples import stored_emg
from avatar.arm.motions import parts_of, same_motion
from avatar.arm.repertoire import Repertoire
from avatar.arm.sequence import AxisSequence
from avatar.sessions import Session
from avatar.tasks.about import About
from avatar.tasks.outcomes import starts_from_rest
from avatar.tasks.steered import Pairs
from decoders.decision import Decision
from decoders.recording import SWITCH

Trial = dict[str, Any]
# Each span, with the moments that it runs between.
_SPANS = {
    "reaction_time_s": ("cue_s", "onset_s"),
    "catch_time_s": ("cue_s", "caught_s"),
    "total_time_s": ("cue_s", "completed_s"),
}
# A recorded subject begins its take within 0.25 s of the cue, so this stretch lies inside it.
_PROBE_S, _AROUND_S = (0.3, 0.4), 0.7
_known: WeakKeyDictionary[Session, list[Trial]] = WeakKeyDictionary()


def cell_number(trial: Trial, key: str) -> float | None:
    """The number in a column; None where the cell is empty or holds text."""
    value = trial.get(key)
    return float(value) if isinstance(value, int | float) else None


def end_of(trial: Trial) -> float | None:
    """When a trial ended, on the session's clock."""
    return cell_number(trial, "ended_s") or cell_number(trial, "completed_s")


def all_trials(session: Session) -> list[Trial]:
    """Every stored trial with the derived columns. docs/reports.md defines them."""
    if session not in _known:
        task = session.about
        trials = [with_spans(trial, task) for trial in session.trials]
        if starts_from_rest(task):
            _add_onsets(session, trials)
        if session.info.performer == "recorded":
            takes = _takes(session, trials) if starts_from_rest(task) else [None] * len(trials)
            trials = [trial | {"take": take} for trial, take in zip(trials, takes, strict=True)]
        if is_coded(session.info):
            trials = [{k: v for k, v in t.items() if k not in TELLING_COLUMNS} for t in trials]
        _known[session] = trials
    return _known[session]


def with_spans(trial: Trial, task: About) -> Trial:
    """The trial with what its own cells imply. `completed` is empty where it is not scored."""
    found = {key: _between(trial, *ends) for key, ends in _SPANS.items() if ends[1] in trial}
    if (error_s := cell_number(trial, "timing_error_s")) is not None:
        found["timing_miss_s"] = abs(error_s)
    if "selected_s" in trial:
        onset_s = cell_number(trial, "onset_s")
        found["first_right"] = None if onset_s is None else int(trial["selected_s"] == onset_s)
    if task.pairs and starts_from_rest(task):
        time_s = found["time_from_onset_s"] = _between(trial, "onset_s", "arrived_s")
        if bits := cell_number(trial, "id_bits"):
            found["throughput_from_onset_bits_s"] = bits / time_s if time_s else None
    outcome = trial.get("outcome")
    unscored = outcome == "interrupted" or trial.get("flag") == "practice"
    return (
        trial
        | {key: value for key, value in found.items() if key not in trial}
        | {"completed": None if unscored else int(outcome == "completed")}
    )


def repeats_takes(trials: list[Trial]) -> bool:
    """Whether some of these trials may have played the same recorded EMG."""
    takes = [trial["take"] for trial in trials if "take" in trial]
    return None in takes or len(set(takes)) < len(takes)


def count_takes(trials: list[Trial]) -> int | None:
    """How many distinct recorded takes these trials played, where that is known."""
    takes = {trial.get("take") for trial in trials}
    return None if None in takes or not takes else len(takes)


def _between(trial: Trial, start: str, stop: str) -> float | None:
    start_s, stop_s = cell_number(trial, start), cell_number(trial, stop)
    return None if start_s is None or stop_s is None else round(stop_s - start_s, 6)


def _add_onsets(session: Session, trials: list[Trial]) -> None:
    info, emg = session.info, stored_emg(session)
    steering = _steering_of(session)
    for trial in trials:
        cue_s, end_s, onset_s = cell_number(trial, "cue_s"), end_of(trial), None
        if cue_s is not None and end_s is not None:
            onset_s = muscle_onset_s(emg, info.rate_hz, cue_s, end_s, info.envelope)
        trial["muscle_onset_s"] = onset_s
        reaction_s = trial["muscle_reaction_s"] = _between(trial, "cue_s", "muscle_onset_s")
        trial["decoder_delay_s"] = None
        if onset_s is not None and end_s and (reaction_s or 0) >= QUICKEST_S:
            trial["decoder_delay_s"] = (
                _switched_delay_s(session, trial, onset_s, end_s, *steering)
                if steering
                else _delay_s(session, trial, onset_s, end_s)
            )
        waits_s = (reaction_s, cell_number(trial, "reaction_time_s"))
        trial["early_onset"] = int(any(s is not None and s < QUICKEST_S for s in waits_s))


def _delay_s(session: Session, trial: Trial, onset_s: float, end_s: float) -> float | None:
    """To the first right decision. One from before the muscles moved was luck, and is no answer."""
    if "selected_s" in trial:  # spares most sessions the reading of their decisions
        if (selected_s := cell_number(trial, "selected_s")) is None:
            return None
        if selected_s >= onset_s:
            return round(selected_s - onset_s, 6)
    times_s, decided = session.decisions["time_s"], session.decisions["motion"]
    asked = trial.get("motion") or ""
    wanted = (asked,) if "selected_s" in trial else (asked, *parts_of(asked))
    rows = slice(bisect_left(times_s, onset_s), bisect_left(times_s, end_s + 1e-6))
    names = decided[rows].tolist()
    right = [name for name in set(names) if any(same_motion(name, one) for one in wanted)]
    return round(float(times_s[rows][min(map(names.index, right))]) - onset_s, 6) if right else None


def _steering_of(session: Session) -> tuple[Pairs, tuple[str, str]] | None:
    """A steered test's axes, and the two motions that drove them in turn, if any did."""
    if all(trial.get("switches") is None for trial in session.trials):
        return None
    decoder, info = decoder_of(session), session.info
    if not (decoder and decoder.controls):
        return None
    repertoire = Repertoire(stored.motion() for stored in info.motions)
    pairs, task = repertoire.pairs(info.protocol.motions), session.about
    return pairs if task.many_joints else pairs[: task.pairs], decoder.controls.motions


def _switched_delay_s(
    session: Session, trial: Trial, onset_s: float, end_s: float, pairs: Pairs, own: tuple[str, str]
) -> float | None:
    """With direct control, a decision is right by what it does on the axis that is chosen.

    A switch is right unless the target lies on the chosen axis alone.
    """
    times_s, decided = session.decisions["time_s"], session.decisions["motion"]
    wanted, sequence = {*parts_of(trial["motion"])}, AxisSequence(pairs, own)
    for row in range(bisect_right(times_s, trial["cue_s"] + 1e-6), bisect_right(times_s, end_s)):
        here = {motion.name for motion in pairs[sequence.axis]}
        name = sequence.rename(Decision(0, str(decided[row]), 1.0)).motion
        if times_s[row] >= onset_s and (name in wanted or (name == SWITCH and wanted - here)):
            return round(float(times_s[row]) - onset_s, 6)
    return None


def _takes(session: Session, trials: list[Trial]) -> list[int | None]:
    """A number for each trial, from 1. Trials that began with the very same samples share one."""
    emg, rate_hz = stored_emg(session), session.info.rate_hz
    heard: list[bytes] = []
    takes: list[int | None] = []
    for trial in trials:
        cue = round((cell_number(trial, "cue_s") or 0) * rate_hz)
        probe = emg[cue + round(_PROBE_S[0] * rate_hz) : cue + round(_PROBE_S[1] * rate_hz)]
        earlier = (n for n, start in enumerate(heard, 1) if probe.tobytes() in start)
        if (take := next(earlier, None)) is None:
            heard.append(emg[cue : cue + round(_AROUND_S * rate_hz)].tobytes())
        takes.append(take or len(heard))
    return takes
