"""Columns worked out from a session's record, such as EMG onset and delay.

They are not stored, so earlier sessions have them too.
"""

from bisect import bisect_left, bisect_right
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from avatar.analysis.blinding import TELLING_COLUMNS, is_coded
from avatar.analysis.stored import decoder_of, stored_emg
from avatar.arm.motions import Repertoire, parts_of, same_motion
from avatar.arm.steering import AxisSequence
from avatar.sessions import Session
from avatar.tasks.info import TaskInfo
from avatar.tasks.presets import starts_from_rest
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.target_tests import Pairs
from decoders.decision import Decision
from decoders.errors import InputError
from decoders.recording import REST, SWITCH, Array, runs_of

QUICKEST_S = 0.1  # nobody answers a cue sooner
REST_S = 0.4  # of signal before the cue, which gives the level at rest
FIRST_S, LATEST_S = 1.0, 6.0  # after the cue: what sets the scale, and where the search ends
BIN_S, SMOOTH_S, LASTING_S = 0.01, 0.05, 0.15
DRIFT_S = 0.02  # taking away the mean over this long removes what is slower than EMG
RISE = 4.0  # times the power at rest, which is twice the amplitude


def muscle_onset_s(
    emg: Array, rate_hz: float, cue_s: float, end_s: float, envelope: bool = False
) -> float | None:
    """The moment after a cue at which the muscles became active, on the session's clock.

    Each channel's power is divided by its own just before the cue. The muscles are active once
    the mean of those ratios stays above `RISE` for `LASTING_S`. The onset is then the likeliest
    place for a step in power on the way up, so it depends on neither threshold nor smoothing.

    Returns None where the muscles did not stand out from rest before `end_s`.
    """
    width = max(1, round(BIN_S * rate_hz))
    bin_s, cue = width / rate_hz, round(cue_s * rate_hz)
    before = min(round(REST_S / bin_s), cue // width)
    smooth, lasting = max(1, round(SMOOTH_S / bin_s)), max(1, round(LASTING_S / bin_s))
    stop = round((cue_s + np.clip(end_s - cue_s + LASTING_S, FIRST_S, LATEST_S)) * rate_hz)
    samples = np.array(emg[cue - before * width : stop].T, np.float32, order="C")
    if before < smooth or samples.shape[1] < (before + smooth + lasting) * width:
        return None
    level = _level(samples, rate_hz, width, before, envelope)[before:]
    above = np.convolve(level, np.ones(smooth) / smooth, "valid") > RISE
    held = np.flatnonzero(np.convolve(above, np.ones(lasting, int), "valid") == lasting)
    if not len(held):
        return None
    first = max(0, held[0] - lasting)
    start = first + _step(level[first : held[0] + smooth])
    onset_s = round(float(cue + start * width) / rate_hz, 6)
    return onset_s if onset_s < end_s else None


def _level(samples: Array, rate_hz: float, width: int, before: int, envelope: bool) -> Array:
    """Power in each bin of `width` samples, as a multiple of that in the first `before` bins."""
    samples[~(np.abs(samples) < 1e15).all(axis=1)] = 0  # a garbled channel counts as flat
    first = before + round(FIRST_S * rate_hz) // width
    if envelope:
        # A sensor's offset is unknown, so its swing at rest stands in for its level at rest. A
        # smooth envelope can also creep up without any swing.
        rest = samples[:, : before * width]
        rise = np.maximum(samples - np.median(rest, axis=1, keepdims=True), 0)
        creep = 0.02 * rise[:, : first * width].max()
        samples = rise + np.maximum(3 * rest.std(axis=1, keepdims=True), creep)
    else:
        samples = _without_drift(samples, max(1, round(DRIFT_S * rate_hz)))
    whole = samples[:, : samples.shape[1] // width * width].reshape(len(samples), -1, width)
    power = np.einsum("cbw,cbw->cb", whole, whole, dtype=np.float64)
    # A channel that is all but silent at rest would turn one count of its converter into a burst.
    rest = power[:, :before].mean(axis=1)
    least = max(0.1 * float(np.median(rest)), 1e-4 * float(power[:, :first].mean()), 1e-100)
    return np.asarray((power / np.maximum(rest, least)[:, None]).mean(axis=0))


def _without_drift(samples: Array, count: int) -> Array:
    """Each sample less the mean of the `count` before it, so that no burst leaks backward."""
    padded = np.pad(samples - samples[:, :1], ((0, 0), (count + 1, 0)), "reflect")
    sums = np.cumsum(padded, axis=1, dtype=np.float64)
    means = (sums[:, count:-1] - sums[:, : -count - 1]) / count
    return np.asarray(padded[:, count + 1 :] - means)


def _step(level: Array) -> int:
    """Where a step up from the resting level of 1 is likeliest, for Gaussian signals."""
    counts = np.arange(len(level), 0, -1)
    # Capped, or the strongest part of a gradual rise would pass for its start.
    after = np.maximum(np.cumsum(np.minimum(level, 2 * RISE)[::-1])[::-1] / counts, 1)
    return int(np.argmax(counts * (after - 1 - np.log(after))))


Trial = dict[str, Any]
Sequencing = tuple[Pairs, tuple[str, str]]
# Each span, with the moments that it runs between.
_SPANS = {
    "reaction_time_s": ("cue_s", "onset_s"),
    "catch_time_s": ("cue_s", "caught_s"),
    "total_time_s": ("cue_s", "completed_s"),
    "completed_after_s": ("cue_s", "completed_s"),
}
HOLDS_S, HOLDS_STEPS = 0.1, 3  # a right decision counts as an answer once it has lasted for both
LETTING_GO_S = 1.0  # after a trial or a pause, in which the muscles are not yet taken to rest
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
        protocol = session.info.protocol
        trials = [with_spans(trial, task, protocol) for trial in session.trials]
        if starts_from_rest(task):
            with suppress(InputError):  # damaged decisions cost only the columns made from them
                _add_onsets(session, trials)
                _add_decision_columns(session, trials)
        if session.info.performer == "recorded":
            takes = _takes(session, trials) if starts_from_rest(task) else [None] * len(trials)
            trials = [trial | {"take": take} for trial, take in zip(trials, takes, strict=True)]
        if is_coded(session.info):
            trials = [{k: v for k, v in t.items() if k not in TELLING_COLUMNS} for t in trials]
        _known[session] = trials
    return _known[session]


def with_spans(trial: Trial, task: TaskInfo, protocol: TaskProtocol) -> Trial:
    """The trial with what its own cells imply. `completed` is empty where it is not scored.

    A failed trial counts too, or a decoder would gain by failing the hard ones. Its total time
    is as long as it ran or could have run, and its throughput is 0.
    """
    found = {key: _between(trial, *ends) for key, ends in _SPANS.items() if ends[1] in trial}
    if (error_s := cell_number(trial, "timing_error_s")) is not None:
        found["timing_miss_s"] = abs(error_s)
    if "selected_s" in trial:
        onset_s = cell_number(trial, "onset_s")
        found["first_right"] = int(onset_s is not None and trial["selected_s"] == onset_s)
    if task.pairs and starts_from_rest(task):
        time_s = found["time_from_onset_s"] = _between(trial, "onset_s", "arrived_s")
        if bits := cell_number(trial, "id_bits"):
            found["throughput_from_onset_bits_s"] = bits / time_s if time_s else None
    outcome = trial.get("outcome")
    unscored = outcome == "interrupted" or trial.get("flag") == "practice"
    found = {key: value for key, value in found.items() if key not in trial}
    if starts_from_rest(task) and outcome not in ("completed", "interrupted"):
        limit_s = protocol.limit_s or protocol.unattended_limit_s
        found["total_time_s"] = max(_between(trial, "cue_s", "ended_s") or 0, limit_s)
        if "id_bits" in trial:
            found["throughput_bits_s"] = 0.0
    if "accuracy" in trial and starts_from_rest(task):
        found["accuracy_completed"] = trial["accuracy"] if outcome == "completed" else None
    return trial | found | {"completed": None if unscored else int(outcome == "completed")}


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
            trial["decoder_delay_s"] = _delay_s(session, trial, onset_s, end_s, steering)
        waits_s = (reaction_s, cell_number(trial, "reaction_time_s"))
        trial["early_onset"] = int(any(s is not None and s < QUICKEST_S for s in waits_s))


def answer_s(times_s: Array, right: Array, start_s: float, end_s: float) -> float:
    """When a right decision that lasts began, between two moments; the second if none did.

    Args:
        times_s: The times of evenly spaced decisions, from `start_s` to a little past `end_s`.
        right: Whether each was right.
    """
    step_s = float(times_s[1] - times_s[0]) if len(times_s) > 1 else HOLDS_S
    steps = max(HOLDS_STEPS, round(HOLDS_S / step_s))
    for start, stop, is_right in runs_of(right):
        if is_right and (stop - start >= steps or stop == len(right)):
            return min(max(float(times_s[start]), start_s), end_s)
    return end_s


def _delay_s(
    session: Session, trial: Trial, onset_s: float, end_s: float, steering: Sequencing | None
) -> float:
    """From the muscles' onset to the decoder's answer. One from before then was luck."""
    times_s, decided = session.decisions["time_s"], session.decisions["motion"]
    first = bisect_right(times_s, trial["cue_s"] + 1e-6)
    rows = slice(first, bisect_left(times_s, end_s + LETTING_GO_S))
    times_s, names, asked = times_s[rows], decided[rows].tolist(), trial.get("motion") or ""
    if steering:
        right, switched = _judge_in_turn(names, asked, *steering)
        end_s = next((s for s in times_s[switched].tolist() if onset_s <= s <= end_s), end_s)
    else:
        wanted = (asked,) if "selected_s" in trial else (asked, *parts_of(asked))
        good = {name for name in {*names} if any(same_motion(name, one) for one in wanted)}
        right = np.array([name in good for name in names], bool)
    after = times_s >= onset_s
    return round(answer_s(times_s[after], right[after], onset_s, end_s) - onset_s, 6)


def _add_decision_columns(session: Session, trials: list[Trial]) -> None:
    """False motion before each cue, changes of decision after it, and any missing accuracy."""
    times_s, decided = session.decisions["time_s"], session.decisions["motion"]
    resumed_s = [e.time_s for e in session.events if (e.kind, e.text) == ("command", "resume")]

    def between(start_s: float, stop_s: float) -> Array:
        rows = slice(bisect_right(times_s, start_s + 1e-6), bisect_right(times_s, stop_s + 1e-6))
        return np.asarray(decided[rows])

    free_s = 0.0
    for trial in trials:
        trial["false_motion"] = trial["changes_per_s"] = None
        if (cue_s := cell_number(trial, "cue_s")) is None or not (end_s := end_of(trial)):
            continue
        free_s = max([free_s, *(s for s in resumed_s if s <= cue_s)])
        if len(resting := between(min(free_s + LETTING_GO_S, cue_s), cue_s + QUICKEST_S)):
            trial["false_motion"] = float(np.mean(resting != REST))
        if len(during := between(cue_s, end_s)):
            trial["changes_per_s"] = int((during[1:] != during[:-1]).sum()) / (end_s - cue_s)
        if "accuracy" in trial and trial["accuracy"] is None:  # revision 1 left out failures
            names = between((cell_number(trial, "onset_s") or end_s + 1) - 2e-6, end_s).tolist()
            right = sum(names.count(n) for n in {*names} if same_motion(n, trial["motion"] or ""))
            trial["accuracy"] = right / max(len(names), 1)
        free_s = end_s


def _steering_of(session: Session) -> Sequencing | None:
    """A steered test's axes, and the two motions that drove them in turn, if any did."""
    if all(trial.get("switches") is None for trial in session.trials):
        return None
    decoder, info = decoder_of(session), session.info
    if not (decoder and decoder.controls):
        return None
    repertoire = Repertoire(stored.motion() for stored in info.motions)
    pairs, task = repertoire.pairs(info.protocol.motions), session.about
    return pairs if task.many_joints else pairs[: task.pairs], decoder.controls.motions


def _judge_in_turn(
    names: list[str], asked: str, pairs: Pairs, own: tuple[str, str]
) -> tuple[Array, Array]:
    """Which of direct control's decisions moved the right way, and which were right switches.

    A move is right by what it does on the axis that is chosen. A switch is right unless the
    target lies on the chosen axis alone.
    """
    wanted, sequence = {*parts_of(asked)}, AxisSequence(pairs, own)
    moved, switched = np.zeros((2, len(names)), bool)
    for row, decided in enumerate(names):
        here = {motion.name for motion in pairs[sequence.axis]}
        name = sequence.rename(Decision(0, decided, 1.0)).motion
        moved[row], switched[row] = name in wanted, name == SWITCH and bool(wanted - here)
    return moved, switched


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
