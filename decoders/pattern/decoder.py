"""The pattern recognition decoder: what it has learned, and the stream that runs it live."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

from decoders.address import Address
from decoders.decision import Decision
from decoders.decoder import Decoder, Methods, Stream
from decoders.errors import Problem, typed
from decoders.features.synergy import Synergy
from decoders.pattern.adaptation import AdaptationState, Learner, Repair
from decoders.pattern.effort import FALL_S, RISE_S, ForceEffort, PartEfforts, SquaredEffort
from decoders.pattern.examples import Examples
from decoders.pattern.novelty import FORGIVEN, SLACK, USUAL_GAP, NoveltyVeto
from decoders.pattern.plugins import probe
from decoders.pattern.readout import Readout, Smoother
from decoders.pattern.spec import (
    CLASSIFIERS,
    FEATURES,
    GATES,
    DecoderSpec,
    Settings,
    checked,
    options_of,
)
from decoders.phrases import _
from decoders.recording import Array
from decoders.signal.filters import ENVELOPE_HZ, Conditioner, Conditioning, Enveloper
from decoders.signal.health import AmplitudeMonitor
from decoders.signal.windows import ChangeMeter, Windows, amplitude, width_of


@dataclass(frozen=True, eq=False, kw_only=True)
class PatternModel(Decoder):
    """The fields that a stream reads. `PatternDecoder` adds making streams and files."""

    plan: DecoderSpec = field(repr=False)
    conditioning: Conditioning = field(repr=False)
    readout: Readout = field(repr=False)
    sharpness: float = field(repr=False)  # the power that calibrates the probabilities
    lessons: AdaptationState = field(repr=False)
    limits: Array = field(repr=False)  # each channel's lowest and highest amplitude
    memory: Examples = field(repr=False)
    usual_change: float = field(repr=False)  # of the amplitudes within a hold
    # Absent unless the decoder looks for unknown patterns.
    novelty_limits: Array | None = field(default=None, repr=False)
    held_out_novelty: tuple[float, ...] = field(default=(), repr=False)
    held_out_false: float = field(default=0.0, repr=False)  # the share of rest taken for a motion
    novelty_margin: tuple[float, float] = field(default=FORGIVEN, repr=False)
    novelty_slack: float = field(default=SLACK, repr=False)

    @property
    def name(self) -> str:
        return self.plan.name

    @property
    def step(self) -> int:
        return max(1, int(self.plan.features.step_s * self.rate_hz + 1e-6))

    @property
    def window_s(self) -> float:
        return self.plan.window_s

    @property
    def steadiness(self) -> float | None:
        return None if self.novelty_limits is None else self.plan.settings.steadiness

    def with_steadiness(self, steadiness: float) -> Decoder:
        if self.novelty_limits is None:
            return super().with_steadiness(steadiness)
        option = None if steadiness == Settings.steadiness else f"{steadiness:g}"
        name = str(Address.parse(self.name).changed(steadiness=option))
        settings = replace(self.plan.settings, steadiness=checked("steadiness", steadiness))
        return replace(self, plan=replace(self.plan, name=name, settings=settings))

    @property
    def notes(self) -> tuple[str, ...]:
        features = self.plan.features
        if not (isinstance(features, Synergy) and features.reduces):
            return ()
        return (f"It uses {features.count} of a possible {len(self.channels)} synergies.",)

    @property
    def warnings(self) -> tuple[Problem, ...]:
        features = self.plan.features
        if not isinstance(features, Synergy) or features.reduces:
            return ()
        cause = _(
            "There are as many synergies as channels ({count}), so these are no synergies: the "
            "channels are used as they are.",
            count=features.count,
        )
        cure = typed("Use more channels, or ask for fewer with ?synergies=N.")
        return (Problem(cause, cure, kind="no synergies"),)


_MOST_STEPS = 64  # decided at once, which bounds the memory for a long recording
_REMEMBERED_S, _MOST_REPAIRS = 5.0, 8


class PatternStream(Stream):
    """Filters, cuts windows, classifies and smooths; copes with failed electrodes, and learns."""

    def __init__(self, decoder: PatternModel) -> None:
        super().__init__(decoder)
        plan, count = decoder.plan.for_one_use(), len(decoder.channels)
        self._decoder, self._plan = decoder, plan
        self._step, self._width = decoder.step, width_of(plan.window_s, decoder.rate_hz)
        self._condition = Conditioner(decoder.conditioning)
        self._envelop = Enveloper(decoder.rate_hz, count) if plan.needs_envelope else None
        self._choose = Smoother(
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
                decoder.novelty_margin,
                decoder.novelty_slack,
            )

    @property
    def pattern(self) -> Array:
        return self._level * self._decoder.conditioning.unit

    @property
    def activations(self) -> Array | None:
        features, windows = self._plan.features, self._windows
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
                decoder.plan.for_one_use().features, decoder.readout, decoder.memory, dead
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
        decoder, plan = self._decoder, self._plan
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


_SIZES = ("hidden", "synergies")
# What a reader of a paper calls the parts. One that is not here goes by its name.
_EFFORT_LAWS = {
    "squared": "Effort, which sets the speed under proportional control, was the square of the "
    "channels' mean absolute values projected on the motion's calibration pattern "
    "(effort=squared).",
    "force": "Effort, which sets the speed under proportional control, was linear in the channels' "
    "mean absolute values above rest, projected on the motion's calibration pattern and smoothed "
    f"with time constants of {1000 * RISE_S:g} ms rising and {1000 * FALL_S:g} ms falling "
    "(effort=force).",
}
_IN_WORDS = {
    "td": "the envelope's mean absolute value and variance",
    "hudgins": "Hudgins' four time-domain features",
    "covariance": "log covariances, band powers, log amplitudes and skewness",
    "synergy": "the activations of muscle synergies from non-negative matrix factorisation",
    "hals": "the activations of muscle synergies from hierarchical alternating least squares",
    "iav": "the integral absolute value",
    "hos": "the integral absolute value and cumulants of orders 2 to 4",
    "cumulant": "the third-order cumulant",
    "bispectrum": "the bispectrum",
    "lda": "linear discriminant analysis",
    "elm": "an extreme learning machine",
    "blend": "a blend of linear discriminant analysis and a neural network",
    "mlp": "a multilayer perceptron",
    "ann": "a multilayer perceptron",
    "svm": "a support vector machine",
    "sofm": "a self-organising map",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class PatternDecoder(PatternModel):
    """Decides by the features of a window of EMG and a classifier."""

    kind = "pattern"

    @property
    def learns(self) -> bool:
        return True

    @property
    def methods(self) -> Methods:
        plan, features = self.plan, self.plan.features
        newest_only = type(features) is Synergy and not features.average
        methods = replace(
            super().methods,
            text=_plan_text(plan),
            window_s=0.0 if newest_only else self.window_s,
            filters=self.conditioning.sections,
            envelope_hz=min(ENVELOPE_HZ, self.rate_hz / 4) * plan.needs_envelope,
        )
        if isinstance(features, Synergy):
            return replace(methods, synergies=features.count, no_synergies=not features.reduces)
        return methods

    def stream(self) -> PatternStream:
        return PatternStream(self)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        plan = self.plan
        header = {
            "unit": self.conditioning.unit,
            "sharpness": self.sharpness,
            "held_out_novelty": self.held_out_novelty,
            "held_out_false": self.held_out_false,
            "usual_change": self.usual_change,
            "forgiven": self.novelty_margin,
            "novelty_slack": self.novelty_slack,
            # In full, so that a later change of defaults leaves this file's decisions alone.
            "settings": options_of(plan.settings),
            "options": {role: options_of(part) for role, part in plan.parts.items()},
        }
        arrays = {
            "limits": self.limits,
            "filter/sections": self.conditioning.sections,
            "filter/offset": self.conditioning.offset,
            "scaling/mean": self.readout.mean,
            "scaling/gain": self.readout.gain,
            "memory/signal": self.memory.signal,
            "memory/spans": self.memory.spans,
        }
        if self.novelty_limits is not None:
            arrays["novelty_limits"] = self.novelty_limits
        if self.memory.everyday.size:
            arrays["memory/everyday"] = self.memory.everyday
        arrays |= {f"lessons/{name}": value for name, value in vars(self.lessons).items()}
        for role, part in plan.parts.items():
            arrays |= {f"{role}/{name}": value for name, value in part.stored().items()}
        if not plan.is_ours:
            answers = probe(plan.parts, self.memory, self.readout.standardise)
            arrays |= {f"probe/{name}": value for name, value in answers.items()}
        return header, arrays


def _plan_text(plan: DecoderSpec) -> str:
    tables: tuple[dict[str, Any], ...] = FEATURES, CLASSIFIERS, GATES
    names = {kind: name for table in tables for name, kind in table.items()}
    said = []
    for role, part in plan.parts.items():
        options = options_of(part)
        if role == "features":  # told apart, as they were used
            options = {k: v for k, v in options.items() if k not in ("window_s", "step_s")}
        if options.get("synergies"):  # then the explained variance chose nothing
            options.pop("explained", None)
        # A size of 0 asks training to choose one.
        options = {
            k: "chosen in training" if k in _SIZES and not v else v for k, v in options.items()
        }
        name, verb = _name(part, names), "were" if role == "features" else "was"
        said.append(f"The {role} {verb} {_IN_WORDS.get(name, name)}{_options_text(options)}.")
    usual, own = options_of(Settings()), options_of(plan.settings)
    said.append(_EFFORT_LAWS[own.pop("effort")])
    changed = {key: value for key, value in own.items() if value != usual[key]}
    if changed:
        said.append(f"Other options differed from their defaults{_options_text(changed)}.")
    return " ".join(said)


def _name(part: Any, names: dict[Any, str]) -> str:
    """Its name in a table, which may hold the class or the path to it."""
    kind = type(part)
    listed = names.get(kind) or names.get(f"{kind.__module__}:{kind.__name__}")
    return str(listed or part.definition or kind.__name__)


def _options_text(options: dict[str, Any]) -> str:
    words = {True: "yes", False: "no"}
    pairs = (f"{k} {words[v] if isinstance(v, bool) else v}" for k, v in options.items())
    return f" ({', '.join(pairs)})" if options else ""
