"""Regression as a kind of decoder: training, restoring, checking and refreshing one.

`regression` is kernel ridge regression, `regression+synergy` is Jiang's method, and
`regression+module:name` is any scikit-learn regressor.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from decoders.address import Address
from decoders.archive import arrays_under, common_fields
from decoders.errors import InputError
from decoders.pattern.examples import checked_cue, fit_conditioning, prepare
from decoders.pattern.plugins import check_unchanged, find
from decoders.pattern.refresh import check_motions as check_fit  # noqa: F401
from decoders.recipes import registry_of
from decoders.recording import EVERYDAY, REST, Array, Recording
from decoders.regression.decoder import EnvelopeBank, RegressionDecoder, step_of
from decoders.regression.regressors import KernelRidge, Regressor, SklearnRegressor, SynergyPairs
from decoders.regression.targets import (
    MOVING,
    Axis,
    cued_axes,
    inferred_target,
    measured_axes,
    with_cues,
)
from decoders.signal.filters import Conditioning

REGRESSORS = registry_of("regressor", {"kernel": KernelRidge, "synergy": SynergyPairs})
# An angle or a force trails the muscle, so the past helps. An effort is the muscle's own.
MEASURED_TIMES_S: tuple[float, ...] = (0.04, 0.12, 0.3, 0.8)
INFERRED_TIMES_S: tuple[float, ...] = (0.04, 0.1, 0.2)
DEAD_ZONES, REST_PERCENTILE = (
    (0.1, 0.25),
    95,
)  # the dead zone covers this much of rest, within these
KEPT_ROWS, TODAY = 3000, 0.65  # what a refresh remembers, and today's share of its rows


def check_name(name: str, trusted: bool = True) -> Regressor:
    """The untrained regressor that a name gives. Raises an `InputError` for a wrong one."""
    address = Address.parse(name)
    address.allow("dead_zone", "mains")
    address.number("dead_zone", 0.1, 0.01, 0.9)
    address.choice("mains", "auto", ("auto", "off", "50", "60"))
    given = address.name.partition("+")[2].strip() or "kernel"
    found = find(given, REGRESSORS, trusted)
    found = found() if isinstance(found, type) else found
    if isinstance(found, Regressor):
        return replace(found)
    from sklearn.base import is_regressor

    if not (hasattr(found, "__sklearn_tags__") and is_regressor(found)):
        raise InputError(f"'{given}' is not a regressor.", "Give a scikit-learn regressor.")
    return SklearnRegressor(found)


def train(recording: Recording, name: str = "regression", seed: int = 0) -> RegressionDecoder:
    """Learn the recording's measured target, or else each cued motion's direction and effort."""
    recording = with_cues(recording)
    conditioning = fit_conditioning(recording, Address.parse(name).options.get("mains", "auto"))
    if recording.target is None:
        cued = [recording.motions[k] for k in np.unique(checked_cue(recording)) if k > 0]
        axes, times_s = cued_axes(cued), INFERRED_TIMES_S
    else:
        axes, times_s = measured_axes(recording), MEASURED_TIMES_S
    envelopes, target = _rows(recording, conditioning, axes, times_s)
    described: dict[str, Any] = {
        "rate_hz": float(recording.rate_hz),
        "channels": tuple(recording.channels),
        "envelope": bool(recording.envelope),
        "simulated": bool(recording.simulated),
        "motions": (REST, *(motion for axis in axes for motion in axis.motions if motion)),
        "seed": seed,
        "text": name.strip(),
        "axes": axes,
        "times_s": times_s,
        "conditioning": conditioning,
    }
    fitted = _fit(check_name(name), name, axes, conditioning, envelopes, target, seed)
    return RegressionDecoder(**described | fitted)


def refresh(decoder: RegressionDecoder, recording: Recording) -> RegressionDecoder:
    """Fit again to today's rows and the remembered ones, which are brought to today's gains."""
    if recording.target_names != decoder.outputs:
        recording = replace(recording, target=None, target_names=())
    recording = with_cues(recording)
    mains = Address.parse(decoder.name).options.get("mains", "auto")
    conditioning = replace(fit_conditioning(recording, mains), unit=decoder.conditioning.unit)
    new, new_target = _rows(recording, conditioning, decoder.axes, decoder.times_s)
    old, old_target = decoder.memory[0].astype(float), decoder.memory[1]
    then, now = (_patterns(*rows) for rows in ((old, old_target), (new, new_target)))
    shared = (then * now).any(axis=1)
    old *= (now[shared].sum(axis=0) + 1e-9) / (then[shared].sum(axis=0) + 1e-9)
    again = np.resize(np.arange(len(new)), max(len(new), round(TODAY / (1 - TODAY) * len(old))))
    envelopes, target = (
        np.concatenate([old, new[again]]),
        np.vstack([old_target, new_target[again]]),
    )
    regressor, name = replace(decoder.regressor), decoder.name
    fitted = _fit(regressor, name, decoder.axes, conditioning, envelopes, target, decoder.seed)
    simulated = decoder.simulated or recording.simulated
    return replace(decoder, conditioning=conditioning, simulated=simulated, **fitted)


def restore(header: dict[str, Any], arrays: dict[str, Array]) -> RegressionDecoder:
    """The decoder that was saved as these."""
    regressor = replace(check_name(header["name"], trusted=False), **header["options"])
    regressor.state = arrays_under("regressor", arrays)
    plain: dict[str, Any] = {key: arrays[key] for key in ("rest", "dead_zone", "bounds", "limits")}
    decoder = RegressionDecoder(
        **common_fields(header, arrays),
        text=header["name"],
        axes=tuple(Axis(n, tuple(m), zero, tuple(full)) for n, m, zero, full in header["axes"]),
        conditioning=Conditioning(
            arrays["filter/sections"], arrays["filter/offset"], float(header["unit"])
        ),
        times_s=tuple(header["times_s"]),
        regressor=regressor,
        memory=(arrays["memory/envelopes"], arrays["memory/target"]),
        **plain,
    )
    check_unchanged(decoder.name, arrays_under("probe", arrays), decoder.probe())
    decoder.stream().push(np.zeros((decoder.step, len(decoder.channels))))  # damage shows now
    return decoder


def _rows(
    recording: Recording,
    conditioning: Conditioning,
    axes: tuple[Axis, ...],
    times_s: tuple[float, ...],
) -> tuple[Array, Array]:
    """The envelopes at each step that can be learned from, and the target there, scaled."""
    cue, step = checked_cue(recording), step_of(recording.rate_hz)
    silence = np.zeros((2, len(recording.channels)))
    bank, size = EnvelopeBank(conditioning, recording.rate_hz, times_s, silence), 2500 * step
    pieces = (recording.emg[a : a + size].astype(float) for a in range(0, len(cue), size))
    envelopes = np.concatenate([bank(piece) for piece in pieces])
    at = np.arange(1, len(envelopes) + 1) * step - 1
    if recording.target is None:
        examples, labels = prepare(recording, conditioning), np.full(len(cue), -1)
        for start, stop, label in examples.spans:
            labels[start:stop] = label
        target = inferred_target(axes, examples.motions, labels[at], envelopes[:, 1, 0])
        known = (labels[at] >= 0) | (cue[at] == EVERYDAY)
    else:
        target = recording.target[at].astype(float)
        known = (cue[at] != -1) & np.isfinite(target).all(axis=1)
    known &= at >= 0.1 * recording.rate_hz  # the envelopes are still rising from nothing
    target = (target - [axis.neutral for axis in axes]) / [axis.scale for axis in axes]
    moving = np.abs(target[known]).max(axis=1, initial=0) > MOVING
    if moving.all() or not moving.any():
        raise InputError(
            "This recording does not hold both rest and movement.",
            "Record some seconds of rest, and each motion.",
        )
    return envelopes[known], target[known]


def _patterns(envelopes: Array, target: Array) -> Array:
    """The mean amplitudes at rest and in each direction of each axis; zeros for one not made."""
    leading = np.abs(target).argmax(axis=1)
    share = target[np.arange(len(target)), leading]
    labels = np.where(np.abs(share) > MOVING, 1 + 2 * leading + (share < 0), 0)
    rows = [envelopes[labels == k, 1, 0] for k in range(1 + 2 * target.shape[1])]
    return np.array([own.sum(axis=0) / max(len(own), 1) for own in rows])


def _fit(
    regressor: Regressor,
    name: str,
    axes: tuple[Axis, ...],
    conditioning: Conditioning,
    envelopes: Array,
    target: Array,
    seed: int,
) -> dict[str, Any]:
    """The fields of a decoder that are learned from its rows."""
    regressor.fit(envelopes, target, seed)
    regressor.state = {key: np.array(value, order="C") for key, value in regressor.state.items()}
    kept = np.random.default_rng(seed).permutation(len(target))[:KEPT_ROWS]
    size = np.abs(target).max(axis=1)
    quiet = envelopes[size <= max(MOVING / 4, size.min())][-KEPT_ROWS:]
    dead_zone = np.percentile(np.abs(regressor.predict(quiet)), REST_PERCENTILE, axis=0)
    given = Address.parse(name).number("dead_zone", 0)
    sides = [True, *(bool(motion) for axis in axes for motion in axis.motions)]
    return {
        "regressor": regressor,
        "rest": np.median(quiet[:, 1], axis=0),
        "dead_zone": np.full(len(axes), given) if given else dead_zone.clip(*DEAD_ZONES),
        "bounds": np.array([target.min(axis=0), target.max(axis=0)]),
        "memory": (envelopes[kept].astype(np.float32), target[kept]),
        "limits": np.percentile(envelopes[:, 0, 0], [1, 99], axis=0),
        "patterns": _patterns(envelopes, target)[sides] * conditioning.unit,
    }
