"""The decoder file of every kind: a zip of one JSON header and plain arrays."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from decoders.errors import InputError, typed
from decoders.recording import Array
from decoders.writing import write_whole

FORMAT, VERSION = "myoavatar decoder", 4
MAKE_ONE = typed("Make one with `myoavatar train`.")
_HEADER, _MOST_BYTES = "decoder.json", 1 << 30


def write_archive(path: Path, header: dict[str, Any], arrays: dict[str, Array]) -> None:
    """Write a decoder file in one step."""
    whole = io.BytesIO()
    with zipfile.ZipFile(whole, "w") as archive:
        text = json.dumps({"format": FORMAT, "version": VERSION} | header, indent=1)
        # A bare ZipInfo has a fixed date, so equal decoders give equal files.
        archive.writestr(zipfile.ZipInfo(_HEADER), text)
        for name, value in arrays.items():
            data = io.BytesIO()
            np.save(data, value, allow_pickle=False)
            archive.writestr(
                zipfile.ZipInfo(f"{name}.npy"), data.getvalue(), zipfile.ZIP_DEFLATED, 1
            )
    write_whole(path, whole.getvalue())


def read_archive(path: Path) -> tuple[dict[str, Any], dict[str, Array]]:
    """A decoder file's header and arrays. Damage raises whatever the libraries raise."""
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
            raise InputError(f"{path} unpacks to over 1 GB, which no decoder does.", MAKE_ONE)
        if "emg.npy" in archive.namelist():
            raise InputError(f"{path} is a recording, not a decoder.", MAKE_ONE)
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
    return header, arrays


def arrays_under(folder: str, arrays: dict[str, Array]) -> dict[str, Array]:
    """The arrays whose names begin with `folder/`, by the rest of their names."""
    return {n.partition("/")[2]: one for n, one in arrays.items() if n.startswith(f"{folder}/")}


def common_fields(header: dict[str, Any], arrays: dict[str, Array]) -> dict[str, Any]:
    """The fields that every `Decoder` has, as `Decoder.save` stored them."""
    return {
        "motions": tuple(map(str, header["motions"])),
        "rate_hz": float(header["rate_hz"]),
        "channels": tuple(map(str, header["channels"])),
        "envelope": bool(header["envelope"]),
        "simulated": bool(header["simulated"]),
        "offline_accuracy": header["offline_accuracy"],
        "patterns": arrays["patterns"],
        "fingerprints": arrays.get("fingerprints", np.zeros(0)).astype(np.uint64),
        "seed": int(header["seed"]),
    }
