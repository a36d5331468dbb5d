"""Session folders made to order, whose measures can be worked out on paper."""

import re
from html.parser import HTMLParser

import numpy as np

from avatar.analysis.report import write_report
from avatar.arm.joints import REST_POSE
from avatar.arm.motions import find_motions
from avatar.sessions import open_session
from avatar.sessions.info import Event, SessionInfo, StoredMotion
from avatar.sessions.writer import SessionWriter
from avatar.tasks.presets import make_protocol
from avatar.tasks.registry import TASKS
from decoders.decision import Decision

OPEN, CLOSE, TURN = MOTIONS = ("hand open", "hand close", "pronation")
STEP_S, PAUSE_STEPS = 0.1, 5
LETTERS = {"o": OPEN, "c": CLOSE, "t": TURN, ".": "rest"}


def make(folder, script, *, settings=None, events=(), extra=None, emg=None, **given):
    """`script` has a (motion, decisions, outcome) for each trial: a letter a decision, 0.1 s apart.

    `emg` gives the samples from their count; `extra` the further cells of a trial from its index.
    """
    protocol = make_protocol(**{"motions": MOTIONS} | (settings or {}))
    values = {
        "software_version": "0.1.0",
        "subject": "s1",
        "started": "2026-03-02T10:00:00+01:00",
        "seed": 0,
        "revision": TASKS[protocol.task].about.revision,
        "source": "serial:COM3",
        "performer": "person",
        "simulated": False,
        "rate_hz": 200.0,
        "channels": ("ch1", "ch2"),
        "decoder": "lda",
    }
    status = given.pop("status", "finished")
    motions = tuple(map(StoredMotion.of, find_motions(MOTIONS, "")))
    info = SessionInfo(protocol=protocol, motions=motions, **values | given)
    columns = dict.fromkeys((*TASKS["antuvan"].about.columns, *(extra(0) if extra else ())))
    writer, step = SessionWriter(folder, info, tuple(columns)), 0

    def decide(letters):
        nonlocal step
        for letter in letters:
            step += 1
            writer.step(step * STEP_S, Decision(0, LETTERS[letter], 0.9), REST_POSE)

    def note(kind, text, lost=0):
        time_s = round(step * STEP_S, 6)
        writer.event(Event(round(time_s * info.rate_hz), time_s, kind, text, lost))

    for index, (motion, letters, outcome) in enumerate(script):
        decide("." * PAUSE_STEPS)
        note("cue", motion)
        row = _row(motion, [LETTERS[letter] for letter in letters], outcome, step * STEP_S)
        decide(letters)
        note("outcome", outcome)
        repetition = 1 + sum(m == motion and o != "interrupted" for m, _, o in script[:index])
        row |= {"trial": index + 1, "repetition": repetition}
        writer.trial(row | (extra(index) if extra else {}))
    for event in events:
        writer.event(event)
    count = round(step * STEP_S * info.rate_hz)
    noise = np.random.default_rng(info.seed).normal(size=(count, len(info.channels)))
    writer.samples(emg(count) if emg else noise)
    writer.close(status)
    return open_session(folder)


def _row(motion, decided, outcome, cue_s):
    end_s = cue_s + len(decided) * STEP_S
    row = {"motion": motion, "outcome": outcome, "cue_s": cue_s, "ended_s": end_s}
    moving = [n for n, name in enumerate(decided) if name != "rest"]
    if moving:
        row["onset_s"] = cue_s + (moving[0] + 1) * STEP_S
    if motion in decided:
        row["selected_s"] = cue_s + (decided.index(motion) + 1) * STEP_S
        row["selection_time_s"] = row["selected_s"] - row["onset_s"]
    if outcome == "completed":
        row |= {"arrived_s": end_s - STEP_S, "completed_s": end_s}
        row["completion_time_s"] = end_s - row["onset_s"]
        row["accuracy"] = decided.count(motion) / (len(decided) - moving[0])
    return row


def bursts(script, late_s, rate_hz=200.0, size=8.0):
    """For `make`'s `emg`: noise that is `size` times larger from `late_s` after each cue."""

    def emg(count):
        samples, step = np.random.default_rng(0).normal(size=(count, 2)), 0
        for _, letters, _ in script:
            cue, step = step + PAUSE_STEPS, step + PAUSE_STEPS + len(letters)
            samples[round((cue * STEP_S + late_s) * rate_hz) : round(step * STEP_S * rate_hz)] *= (
                size
            )
        return samples

    return emg


def varied(seed, repetitions=7, slips=3):
    """A script of completed trials, each with up to `slips` wrong decisions."""
    rng = np.random.default_rng(seed)
    return [
        (LETTERS[right], f"..{wrong * rng.integers(slips + 1)}{right * 12}", "completed")
        for _ in range(repetitions)
        for right, wrong in ("oc", "ct", "to")
    ]


def cohort(folder, people=4, conditions=("old", "new"), slips=(6, 1, 1), primary="", **given):
    return {
        (person, name): make(
            folder / f"{person}-{index}",
            varied(10 * person + index, slips=slips[index]),
            subject=f"s{person}",
            condition=name,
            block=1 + (person + index) % len(conditions),
            offline_accuracy=0.8 + 0.01 * person**2 - 0.1 * index,
            settings={"conditions": [{"name": name} for name in conditions], "primary": primary},
            **given,
        )
        for person in range(people)
        for index, name in enumerate(conditions)
    }


class Read(HTMLParser):
    """A report's text and tags. No report may hold a NaN or reach outside itself."""

    def __init__(self, path):
        super().__init__()
        self.html, self.parts, self.tags = path.read_text("utf-8"), [], []
        self.feed(self.html)
        self.text = " ".join(" ".join(self.parts).split())
        assert not re.search(r"\b(nan|inf|NaN|None)\b", self.html)
        assert not {"script", "link", "img", "iframe"} & {*self.tags}

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        assert all(v.startswith("#") for k, v in attributes if k.endswith(("href", "src")))

    def handle_data(self, data):
        if self.tags[-1:] != ["style"]:
            self.parts.append(data)


def report(folder, kind=None):
    return Read(write_report([folder], folder / "out.html", kind))


# Worked out in test_summary.py.
MIXED = [
    (OPEN, ".." + "c" + "oooo", "completed"),
    (CLOSE, "." + "cc", "interrupted"),
    (CLOSE, "...." + "cc.ccccccc", "completed"),
    (OPEN, "." + "ccocc", "timeout"),
    (TURN, "....", "timeout"),
]
