"""The live path: samples in, decisions out."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby

import numpy as np

from decoders.adaptation.learning import Learner
from decoders.adaptation.repair import Repair
from decoders.decision import Decision
from decoders.decoder import Stream
from decoders.pattern.effort import ForceEffort, PartEfforts, SquaredEffort
from decoders.pattern.model import PatternModel
from decoders.pattern.novelty import USUAL_GAP, NoveltyVeto
from decoders.recording import Array
from decoders.signal.change import ChangeMeter
from decoders.signal.filters import Conditioner, Enveloper
from decoders.signal.health import AmplitudeMonitor
from decoders.signal.windows import Windows, amplitude, width_of
from decoders.training.smoothing import Chooser

_MOST_STEPS = 64  # decided at once, which bounds the memory for a long recording
_REMEMBERED_S, _MOST_REPAIRS = 5.0, 8


class PatternStream(Stream):
    """Filters, cuts windows, classifies and smooths; copes with failed electrodes, and learns."""

    def __init__(self, decoder: PatternModel) -> None:
        super().__init__(decoder)
        self._decoder, plan, count = decoder, decoder.plan, len(decoder.channels)
        self._step, self._width = decoder.step, width_of(plan.window_s, decoder.rate_hz)
        self._condition = Conditioner(decoder.conditioning)
        self._envelop = Enveloper(decoder.rate_hz, count) if plan.needs_envelope else None
        self._choose = Chooser(
            plan.settings, len(decoder.motions), decoder.sharpness, decoder.held_out_false
        )
        self._step_s = self._step / decoder.rate_hz
        self._change = None
        if plan.settings.hold:
            self._change = ChangeMeter(decoder.usual_change, count, self._step_s)
        self._watch = AmplitudeMonitor(decoder.limits, self._step_s, decoder.envelope)
        self._repairs: dict[tuple[int, ...], Repair] = {}
        # The sample, features and class of the decisions that `learn` has not yet been given.
        self._recent: deque[tuple[int, Array, int]] = deque(
            maxlen=round(_REMEMBERED_S / self._step_s)
        )
        self._learner = self._new_learner()
        self._waiting: list[Array] = []
        self._taken = self._filtered = 0
        self._due = -(-self._width // self._step) * self._step
        self._signal = self._envelope = np.zeros((count, 0))
        self._windows: Windows | None = None
        self._level = np.zeros(count)
        patterns = decoder.patterns / decoder.conditioning.unit
        self._squared = plan.settings.effort == "squared"
        self._efforts = (
            SquaredEffort(patterns) if self._squared else ForceEffort(patterns, self._step_s)
        )
        self._parts = PartEfforts(decoder.motions, patterns, self._squared)
        self._veto = None
        if decoder.novelty_limits is not None:
            self._veto = NoveltyVeto(
                decoder.novelty_limits,
                patterns,
                plan.settings.steadiness,
                self._step_s,
                decoder.forgiven,
            )

    @property
    def pattern(self) -> Array:
        return self._level * self._decoder.conditioning.unit

    @property
    def activations(self) -> Array | None:
        features, windows = self._decoder.plan.features, self._windows
        found = features.activations(windows[-1:].last(features.window_s)) if windows else None
        return None if found is None else found[0]

    def _take(self, block: Array) -> list[Decision]:
        self._waiting.append(block)
        self._taken += len(block)
        if self._taken < self._due:
            return []
        if len(self._waiting) > 1:
            block = np.concatenate(self._waiting)
        self._waiting = []
        size = _MOST_STEPS * self._step
        if len(block) <= size:
            return self._advance(block)
        return [d for a in range(0, len(block), size) for d in self._advance(block[a : a + size])]

    def learn(self, examples: Iterable[tuple[int, str]]) -> None:
        labels = {motion: label for label, motion in enumerate(self._decoder.motions)}
        asked = {sample: labels[motion] for sample, motion in examples if motion in labels}
        found = [(row, asked[sample], k) for sample, row, k in self._recent if sample in asked]
        if found:
            features, cued, chosen = map(np.array, zip(*found, strict=True))
            unusual = np.zeros(len(found))
            if (limits := self._decoder.novelty_limits) is not None:
                novelty = self._decoder.plan.classifier.judge(features)[1]
                unusual = np.asarray(novelty - limits + USUAL_GAP)[np.arange(len(found)), cued]
            self._learner.learn(features, cued, chosen, unusual)
            unused = [entry for entry in self._recent if entry[0] not in asked]
            self._recent = deque(unused, self._recent.maxlen)

    def forget(self) -> None:
        self._learner = self._new_learner()

    def adapted(self) -> PatternModel:
        return replace(self._decoder, lessons=self._learner.lessons)

    def _new_learner(self) -> Learner:
        decoder = self._decoder
        sharpness = 1.0 if decoder.plan.settings.smooth else decoder.sharpness
        return Learner(decoder.lessons, self._step_s, sharpness)

    def _advance(self, block: Array) -> list[Decision]:
        decoder, signal = self._decoder, self._condition(block)
        if self._watch.unused:
            signal[self._watch.unused] = 0
        self._signal = np.concatenate([self._signal[:, -self._width :], signal], axis=1)
        envelope = None
        if self._envelop:
            tracks = [self._envelope[:, -self._width :], self._envelop(signal)]
            envelope = self._envelope = np.concatenate(tracks, axis=1)
        self._filtered += len(block)
        samples = range(self._due, self._filtered + 1, self._step)
        if not samples:
            return []
        self._due = samples[-1] + self._step
        shift = self._signal.shape[1] - self._filtered
        ends = np.arange(samples.start + shift, samples.stop + shift, self._step)
        self._windows = Windows(
            self._signal, envelope, ends, self._width, decoder.rate_hz, decoder.envelope
        )
        levels = amplitude(self._windows)
        self._level = levels[-1]
        states = self._watch(levels)
        self.dead_channels = states[-1]
        if not any(states):
            return self._decide(self._windows, levels, samples, (), None)
        decisions: list[Decision] = []
        for dead, run in groupby(states):
            start, stop = len(decisions), len(decisions) + len(list(run))
            repair = self._repair(dead)
            hopeless = len(dead) + len(self._watch.unused) == len(self._level)
            while start < stop and repair and not repair.ready:
                if not hopeless:
                    repair.work()
                decisions.append(Decision(samples[start], decoder.motions[0], 0.0))
                start += 1
            if start < stop:
                rows = slice(start, stop)
                decisions += self._decide(
                    self._windows[rows], levels[rows], samples[rows], dead, repair
                )
        return decisions

    def _repair(self, dead: tuple[int, ...]) -> Repair | None:
        if dead and dead not in self._repairs:
            if len(self._repairs) == _MOST_REPAIRS:
                del self._repairs[next(iter(self._repairs))]
            decoder = self._decoder
            self._repairs[dead] = Repair(
                decoder.plan.features, decoder.readout, decoder.memory, dead
            )
        return self._repairs.get(dead)

    def _decide(
        self,
        windows: Windows,
        levels: Array,
        samples: range,
        dead: tuple[int, ...],
        repair: Repair | None,
    ) -> list[Decision]:
        decoder, plan = self._decoder, self._decoder.plan
        if repair:
            windows = repair.silence(windows)
        features = plan.features.transform(windows.last(plan.features.window_s))
        features = (
            repair.standardised(features) if repair else decoder.readout.standardise(features)
        )
        probabilities, novelty = plan.classifier.judge(features)
        probabilities = self._learner.corrected(probabilities, features)
        active = plan.gate.active(windows.last(plan.gate.window_s)) if plan.gate else None
        classes, confidences = [], []
        for row, level in enumerate(levels.tolist()):
            k, confidence = self._choose(
                probabilities[row].tolist(),
                active is None or active[row],
                self._change(level) if self._change else None,
            )
            self._recent.append((samples[row], features[row], k))
            if self._veto and novelty is not None:
                unlike = novelty.item(row, k) - self._learner.allowances[k]
                if (excess := self._veto.excess(k, unlike, level)) >= 0:
                    k, confidence = 0, 1 / (1 + math.exp(-excess))
            classes.append(k)
            confidences.append(confidence)
        decisions = []
        for row, effort in enumerate(self._efforts(classes, levels, dead)):
            motion = decoder.motions[classes[row]]
            parts = self._parts(classes[row], levels[row], effort, dead)
            decisions.append(
                Decision(samples[row], motion, confidences[row], effort, parts, (), self._squared)
            )
        return decisions
