"""Pattern recognition as a kind of decoder: its entry points, and restoring one from its file."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from decoders.archive import arrays_under, common_fields
from decoders.classifiers.network import Blend
from decoders.errors import InputError
from decoders.pattern.adaptation import AdaptationState
from decoders.pattern.decoder import PatternDecoder
from decoders.pattern.examples import HIGHEST_RATE_HZ, Examples
from decoders.pattern.plugins import changed_code, check_unchanged, probe
from decoders.pattern.readout import Readout
from decoders.pattern.refresh import check_fit as check_fit
from decoders.pattern.refresh import refresh as refresh
from decoders.pattern.spec import Settings, parse
from decoders.pattern.training import train as train
from decoders.recording import Array
from decoders.signal.filters import Conditioning
from decoders.signal.windows import LEAST_USUAL

check_name = parse


def restore(header: dict[str, Any], arrays: dict[str, Array]) -> PatternDecoder:
    """The decoder that was saved as this header and these arrays."""
    saved = arrays_under("probe", arrays)
    try:
        decoder = _build(header, arrays)
        if saved:
            parts, readout = decoder.plan.parts, decoder.readout
            today = probe(parts, decoder.memory, readout.standardise, saved["features"])
            check_unchanged(decoder.name, saved, today)
    except Exception as error:
        if not saved or isinstance(error, InputError):
            raise
        how = f"it no longer fits what was learned ({type(error).__name__}: {error})"
        raise changed_code(header["name"], how) from error
    _try_out(decoder)
    return decoder


def _try_out(decoder: PatternDecoder) -> None:
    """Arrays that don't fit together must show now, and not in the middle of a session."""
    channels, readout, lessons = len(decoder.channels), decoder.readout, decoder.lessons
    classes = readout.classifier.probabilities(np.zeros((1, len(readout.mean)))).shape[1]
    if not (
        classes == len(decoder.motions) == len(lessons.centres)
        and decoder.patterns.shape == (classes, channels)
        and len(decoder.memory.signal) == channels
        and len(lessons.projection) == len(readout.mean)
        and len(lessons.novelty) == classes
        and (decoder.novelty_limits is None or decoder.novelty_limits.shape == (classes,))
        and len(decoder.memory.everyday) in (0, channels)
        and 0 < decoder.plan.window_s <= 1
        and 0 < decoder.rate_hz <= HIGHEST_RATE_HZ
    ):
        raise ValueError("the sizes disagree")
    length = round(decoder.rate_hz * decoder.plan.window_s) + 2 * decoder.step + 4
    decoder.stream().push(np.zeros((length, channels)) + decoder.conditioning.offset)


def _build(header: dict[str, Any], arrays: dict[str, Array]) -> PatternDecoder:
    plan = parse(header["name"], trusted=False)
    parts = {role: replace(part, **header["options"][role]) for role, part in plan.parts.items()}
    if header["version"] == 1:
        arrays["lessons/novelty"] = np.zeros(len(header["motions"]))
        if isinstance(parts["classifier"], Blend):  # whatever its recipe says today
            parts["classifier"] = replace(parts["classifier"], unknown=0.0)
    if header["version"] < 3:
        header |= {"usual_change": LEAST_USUAL, "forgiven": (1.0, 0.0)}
    gentle, hard = map(float, header["forgiven"])
    for role, part in parts.items():
        part.state = arrays_under(role, arrays)
    plan = replace(plan, settings=Settings(**header["settings"]), **parts)
    motions, rate_hz = tuple(map(str, header["motions"])), float(header["rate_hz"])
    calibrated = motions[: arrays["memory/spans"][:, 2].max() + 1]
    return PatternDecoder(
        **common_fields(header, arrays),
        plan=plan,
        conditioning=Conditioning(
            arrays["filter/sections"], arrays["filter/offset"], float(header["unit"])
        ),
        readout=Readout(plan.classifier, arrays["scaling/mean"], arrays["scaling/gain"]),
        sharpness=float(header["sharpness"]),
        lessons=AdaptationState(
            *(arrays[f"lessons/{field.name}"] for field in fields(AdaptationState))
        ),
        limits=arrays["limits"],
        memory=Examples(
            arrays["memory/signal"],
            arrays["memory/spans"],
            calibrated,
            rate_hz,
            header["envelope"],
            arrays.get("memory/everyday", np.zeros((0, 0))),
        ),
        usual_change=max(LEAST_USUAL, float(header["usual_change"])),
        novelty_margin=(gentle, hard),
        novelty_slack=float(header.get("novelty_slack", 0)),  # none before version 4
        novelty_limits=arrays.get("novelty_limits"),
        held_out_novelty=tuple(map(float, header.get("held_out_novelty", ()))),
        held_out_false=max(0.0, float(header.get("held_out_false", 0))),
    )
