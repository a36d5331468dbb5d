"""A ladder of decoders, each worse in one known way. None may come out ahead in a headline."""

import random
from collections import deque
from dataclasses import dataclass, replace
from functools import cache

import pytest

from avatar.analysis.pages.study import _headline
from avatar.analysis.study import experiments_of, findings_of, leading_measures
from avatar.engine.live import RunOptions
from avatar.sessions import open_session
from avatar.tasks.presets import load_protocol, presets_of_kind
from avatar.workflows.connection import Connection
from avatar.workflows.recording import scripted_calibration
from avatar.workflows.session import SessionDetails, prepare
from decoders import Decoder, Stream, train

MOTIONS = ("hand close", "hand open", "pronation", "supination")
SOURCE, SUBJECTS = "sim:?rate=200&channels=6", 3
BRIEF = {
    "antuvan": {"repetitions": 1, "limit_s": 5},
    "kuiken": {"repetitions": 1, "quiet_s": (1.5, 1.5), "unattended_limit_s": 4},
    "biopatrec": {"repetitions": 1, "limit_s": 4, "quiet_s": (1.5, 1.5), "relax_limit_s": 1.5},
    "tac": {"repetitions": 1, "limit_s": 6, "hold_s": 1},
    "fitts": {"repetitions": 1, "limit_s": 4, "hold_s": 0.5},
    "blocks": {"duration_s": 25},
    "eggs": {"duration_s": 25},
    "clothespins": {"limit_s": 12},
}


def noise(dice):
    return lambda motion: dice.choice(("rest", *MOTIONS)) if dice.random() < 0.35 else motion


def lag(dice):
    late = deque(["rest"] * 12)
    return lambda motion: late.append(motion) or late.popleft()


def refusals(dice):
    return lambda motion: "rest" if dice.random() < 0.8 else motion


def stuck(dice):
    return lambda motion: "hand open" if motion == "hand close" else motion


def drift(dice):
    return lambda motion: "hand open" if motion == "rest" and dice.random() < 0.6 else motion


RUNGS = (noise, lag, refusals, stuck, drift)


@dataclass(frozen=True, eq=False, kw_only=True)
class Faulty(Decoder):
    kind = "pattern"
    base: Decoder
    fault: object

    name = property(lambda self: self.fault.__name__)
    step = property(lambda self: self.base.step)
    window_s = property(lambda self: self.base.window_s)

    def save(self, path):
        self.base.save(path)

    def stream(self):
        stream, inner = Stream(self), self.base.stream()
        alter = self.fault(random.Random(self.seed))

        def altered(decision):
            motion = alter(decision.motion)
            effort = 0.0 if motion == "rest" else decision.effort or 0.5
            return replace(decision, motion=motion, effort=effort, parts=())

        stream._take = lambda block: [altered(one) for one in inner.push(block)]
        return stream


def sound(dice):
    return lambda motion: motion


@cache
def base():
    brief = {"repetitions": 2, "hold_s": 2, "rest_s": 1.5, "break_s": 1.5}
    protocol = load_protocol("quick").changed(motions=MOTIONS, calibration=brief)
    with Connection(SOURCE) as connection:
        return train(scripted_calibration(connection, protocol), "lda?step_s=0.05")


def take(task, fault, subject, folder):
    known = {key: getattr(base(), key) for key in ("motions", "rate_hz", "channels", "simulated")}
    decoder = Faulty(base=base(), fault=fault, seed=subject, **known)
    details = SessionDetails(f"s{subject}", folder / f"{fault.__name__}{subject}", seed=subject)
    with Connection(f"{SOURCE}&seed={subject}") as connection:
        protocol = load_protocol(task).changed(**BRIEF[task])
        prepare(connection, protocol, decoder, details, RunOptions()).run()
    return open_session(details.out)


def test_every_shipped_test_is_on_the_ladder():
    assert {*BRIEF} == {*presets_of_kind("test")}


@pytest.mark.parametrize("task", BRIEF)
def test_no_rung_leads_and_each_large_fault_shows(task, tmp_path):
    good = [take(task, sound, subject, tmp_path) for subject in range(SUBJECTS)]
    for rung in RUNGS:
        worse = [take(task, rung, subject, tmp_path) for subject in range(SUBJECTS)]
        [study] = experiments_of([*good, *worse])
        headline = " ".join(_headline(study))
        assert f"in favour of {rung.__name__}" not in headline
        losses = []
        for measure in leading_measures(study):
            assert all(study.values(measure).values())
            means = [sum(study.values(measure)[c].values()) for c in ("sound", rung.__name__)]
            loss = (means[0] - means[1]) * (1 if measure.higher_is_better else -1)
            losses.append(loss / (max(means) or 1))
            assert measure.label in headline
        assert losses[0] > -0.05 and max(losses) > 0.15, (rung.__name__, headline)
        for finding in findings_of(study):
            assert not finding.clear or finding.measure.label.lower() in headline.lower()
