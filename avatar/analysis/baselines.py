"""What a test gives with no skill at all, and with a perfect decoder.

Both come from running the session's own task on made-up decisions, at its decoder's pace.
"""

import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import msgspec
import numpy as np

from avatar.analysis import measures as m
from avatar.analysis.blinding import is_coded
from avatar.analysis.derived_columns import Trial, answer_s, with_spans
from avatar.arm.motions import Repertoire, parts_of
from avatar.arm.prompt import Prompt
from avatar.sessions import Session
from avatar.sessions.info import StoredMotion
from avatar.tasks.presets import starts_from_rest, stored_protocol
from avatar.tasks.protocol import TaskProtocol
from avatar.tasks.registry import TASKS
from decoders.decision import Decision
from decoders.recording import REST

MOST_STEPS, CHANCE_TRIALS = 20_000, 100
HOPELESS_STEPS = 8_000  # where no trial is complete by then, more steps would only take time
NOTE = (
    "Chance is a decoder that picks any motion at random at each step. Perfect is one that is "
    "right from the cue on, one motion at a time, with no reaction time and no switching. Both are "
    "simulated under the same rules."
)


@dataclass(frozen=True)
class Bounds:
    """A test's results by chance and with a perfect decoder, each by the measure's key.

    A measure that no trial gave is left out.
    """

    chance: Mapping[str, float]
    perfect: Mapping[str, float]


def bounds_of(session: Session) -> Bounds | None:
    """The session's bounds; None for games, and where trials do not name the motions to make.

    None too where the task's rules have changed since, as today's bounds would not be its own.
    """
    if not session.same_rules:
        return None
    info, times_s = session.info, session.decisions["time_s"]
    if is_coded(info):  # they follow from the decoder's step, and from settings that are withheld
        return None
    if not starts_from_rest(m.scoring_of(session).about) or len(times_s) < 2:
        return None
    step_s = round(float(np.median(np.diff(times_s))), 4)
    return _bounds(msgspec.json.encode((info.protocol, info.motions)), max(step_s, 0.001))


def bounds_in_words(session: Session) -> dict[str, str]:
    """Such as "chance 25%, perfect 100%", by the label of each measure that has either."""
    bounds = bounds_of(session)
    return {
        one.label: ", ".join(
            f"{kind} {one.text(values[one.key])}"
            for kind, values in vars(bounds).items()
            if one.key in values
        )
        for one in (m.scoring_of(session).measures if bounds else ())
    }


@lru_cache(maxsize=32)
def _bounds(settings: bytes, step_s: float) -> Bounds:
    table, motions = msgspec.json.decode(settings, type=tuple[dict, list[StoredMotion]])
    protocol = stored_protocol(table)
    repertoire = Repertoire((stored.motion() for stored in motions), protocol.reach)
    names = [stored.name for stored in motions if stored.name != REST]
    scoring, draw = m.scoring_for(TASKS[protocol.task].about), random.Random(0)
    limit_s = protocol.limit_s or protocol.unattended_limit_s
    quick = {"quiet_s": (0.1, 0.1), "practice_trials": 0, "feedback": True, "shuffle": True}
    quick = {key: value for key, value in quick.items() if protocol.has(key)}

    def play(repetitions: int, answer: Callable[[Prompt], str]) -> dict[str, float]:
        own = protocol.changed(**quick, repetitions=repetitions, limit_s=limit_s)
        trials = _trials(own, repertoire, step_s, answer)
        values = {one.key: one.value(trials) for one in scoring.measures}
        return {key: value for key, value in values.items() if value is not None}

    one_motion = scoring.about.one_motion
    many = -(-CHANCE_TRIALS // len(protocol.motions)) if one_motion else protocol.repetitions
    chance = play(many, lambda prompt: names[int(draw.random() * len(names))])
    if one_motion:  # these need no simulation
        chance |= dict.fromkeys((m.ACCURACY.key, m.FIRST_RIGHT.key), 1 / len(names))
    chance[m.FALSE_MOTION.key] = 1.0  # it never picks rest
    return Bounds(chance, play(1 if one_motion else protocol.repetitions, _perfect))


def _trials(
    protocol: TaskProtocol, repertoire: Repertoire, step_s: float, answer: Callable[[Prompt], str]
) -> list[Trial]:
    task, decided = TASKS[protocol.task](protocol, repertoire, 0), [REST]
    for step in range(1, MOST_STEPS):
        if (view := task.view()).phase == "done":
            break
        hopeless = step == HOPELESS_STEPS and task.trials
        if hopeless and all(row["outcome"] != "completed" for row in task.trials):
            break
        motion = answer(view.prompt) if view.phase == "move" else REST
        decided.append(motion)
        task.step(step * step_s, Decision(step, motion, 1.0, 1.0))
    trials = [with_spans(dict(row), task.about, protocol) for row in task.trials]
    for trial in trials:  # the made-up muscles start with the first decision
        steps = np.arange(round(trial["cue_s"] / step_s), round(trial["ended_s"] / step_s)) + 1
        wanted = (trial["motion"], *parts_of(trial["motion"]))
        right = np.array([*(decided[step] in wanted for step in steps), False])
        times_s = np.arange(len(right)) * step_s
        trial[m.DELAY.key] = answer_s(times_s, right, 0, times_s[-1])
        trial.pop(m.REACTION_TIME.key, None)  # the person's, as much as the decoder's
    return trials


def _perfect(prompt: Prompt) -> str:
    for offset in prompt.offsets:
        if abs(offset.error_deg) > offset.tolerance_deg:
            return (offset.positive if offset.error_deg > 0 else offset.negative).name
    return prompt.motion.name if prompt.motion else REST
