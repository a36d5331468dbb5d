"""The decoder file: a zip of one JSON text and plain arrays."""

import io
import json
import zipfile
import zlib
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from decoders.adaptation.learning import Lessons
from decoders.decoder import Decoder
from decoders.errors import InputError
from decoders.recording import Array
from decoders.signal.filters import Conditioning
from decoders.training.examples import HIGHEST_RATE_HZ, Examples
from decoders.training.readout import Readout
from decoders.training.spec import Settings, options_of, parse
from decoders.writing import write_whole

FORMAT, VERSION = "myoavatar decoder", 1
_HEADER, _MOST_BYTES = "decoder.json", 1 << 30


def save(decoder: Decoder, path: Path) -> None:
    plan = decoder.plan
    header = {
        "format": FORMAT,
        "version": VERSION,
        "name": decoder.name,
        "motions": decoder.motions,
        "rate_hz": decoder.rate_hz,
        "channels": decoder.channels,
        "envelope": decoder.envelope,
        "simulated": decoder.simulated,
        "offline_accuracy": decoder.offline_accuracy,
        "seed": int(decoder.seed),
        "unit": decoder.conditioning.unit,
        "sharpness": decoder.sharpness,
        # In full, so that a later change of defaults leaves this file's decisions alone.
        "settings": options_of(plan.settings),
        "options": {role: options_of(part) for role, part in plan.parts.items()},
    }
    arrays = {
        "patterns": decoder.patterns,
        "limits": decoder.limits,
        "filter/sections": decoder.conditioning.sections,
        "filter/offset": decoder.conditioning.offset,
        "scaling/mean": decoder.readout.mean,
        "scaling/gain": decoder.readout.gain,
        "memory/signal": decoder.memory.signal,
        "memory/spans": decoder.memory.spans,
    }
    arrays |= {f"lessons/{name}": value for name, value in vars(decoder.lessons).items()}
    for role, part in plan.parts.items():
        arrays |= {f"{role}/{name}": value for name, value in part.state.items()}
    whole = io.BytesIO()
    with zipfile.ZipFile(whole, "w") as archive:
        # A bare ZipInfo has a fixed date, so equal decoders give equal files.
        archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header, indent=1))
        for name, value in arrays.items():
            data = io.BytesIO()
            np.save(data, value, allow_pickle=False)
            archive.writestr(
                zipfile.ZipInfo(f"{name}.npy"), data.getvalue(), zipfile.ZIP_DEFLATED, 1
            )
    write_whole(path, whole.getvalue())


def load(path: str | PathLike[str]) -> Decoder:
    """Open a decoder file. It runs no code but ours and what the user installed or named."""
    cure = "Make one with `myoavatar train`."
    if not Path(path).is_file():
        raise InputError(f"There is no decoder file at {path}.", cure)
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
                raise InputError(f"{path} unpacks to over 1 GB, which no decoder does.", cure)
            if "emg.npy" in archive.namelist():
                raise InputError(f"{path} is a recording, not a decoder.", cure)
            header = json.loads(archive.read(_HEADER))
            if header["format"] != FORMAT:
                raise ValueError("another format")
            if header["version"] > VERSION:
                raise InputError(f"{path} was made by a newer myoavatar.", "Upgrade to open it.")
            arrays = {
                name.removesuffix(".npy"): np.load(io.BytesIO(archive.read(name)))
                for name in archive.namelist()
                if name.endswith(".npy")
            }
        decoder = _build(header, arrays)
        _try_out(decoder)
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        ArithmeticError,
        AttributeError,
        EOFError,
        LookupError,
        MemoryError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        raise InputError(f"{path} is not a decoder file, or it is damaged.", cure) from error
    return decoder


def _try_out(decoder: Decoder) -> None:
    """Arrays that don't fit together must show now, and not in the middle of a session."""
    channels, readout, lessons = len(decoder.channels), decoder.readout, decoder.lessons
    classes = readout.classifier.probabilities(np.zeros((1, len(readout.mean)))).shape[1]
    if not (
        classes == len(decoder.motions) == len(lessons.centres)
        and decoder.patterns.shape == (classes, channels)
        and len(decoder.memory.signal) == channels
        and len(lessons.projection) == len(readout.mean)
        and 0 < decoder.plan.window_s <= 1
        and 0 < decoder.rate_hz <= HIGHEST_RATE_HZ
    ):
        raise ValueError("the sizes disagree")
    length = round(decoder.rate_hz * decoder.plan.window_s) + 2 * decoder.step + 4
    decoder.stream().push(np.zeros((length, channels)) + decoder.conditioning.offset)


def _build(header: dict[str, Any], arrays: dict[str, Array]) -> Decoder:
    plan = parse(header["name"], trusted=False)
    parts = {role: replace(part, **header["options"][role]) for role, part in plan.parts.items()}
    for role, part in parts.items():
        names = [name for name in arrays if name.startswith(f"{role}/")]
        part.state = {name.partition("/")[2]: arrays[name] for name in names}
    plan = replace(plan, settings=Settings(**header["settings"]), **parts)
    motions, rate_hz = tuple(map(str, header["motions"])), float(header["rate_hz"])
    calibrated = motions[: arrays["memory/spans"][:, 2].max() + 1]
    return Decoder(
        motions=motions,
        rate_hz=rate_hz,
        channels=tuple(map(str, header["channels"])),
        envelope=bool(header["envelope"]),
        simulated=bool(header["simulated"]),
        offline_accuracy=header["offline_accuracy"],
        patterns=arrays["patterns"],
        seed=int(header["seed"]),
        plan=plan,
        conditioning=Conditioning(
            arrays["filter/sections"], arrays["filter/offset"], float(header["unit"])
        ),
        readout=Readout(plan.classifier, arrays["scaling/mean"], arrays["scaling/gain"]),
        sharpness=float(header["sharpness"]),
        lessons=Lessons(*(arrays[f"lessons/{field.name}"] for field in fields(Lessons))),
        limits=arrays["limits"],
        memory=Examples(
            arrays["memory/signal"], arrays["memory/spans"], calibrated, rate_hz, header["envelope"]
        ),
    )
