"""WFDB, as on PhysioNet: a text header, NAME.hea, that describes binary samples in NAME.dat."""

from pathlib import Path

from avatar.recordings.table import limits
from avatar.recordings.table.model import Column, Table
from avatar.system.extras import require
from decoders.errors import InputError

SUFFIXES = (".hea",)


def matches(path: Path, head: bytes) -> bool:
    """Whether it is a header or has one beside it. The samples have no mark of their own."""
    return path.suffix in (".hea", ".dat") and path.with_suffix(".hea").is_file()


def read(path: Path) -> Table:
    """Every signal at its own rate, in physical units."""
    wfdb = require("wfdb", "formats")
    # The library also opens addresses. An absolute path with no "::" is always a local file.
    name = str(path.absolute().with_suffix(""))
    if "::" in name:
        raise InputError("A WFDB record cannot be read from a path with '::'.", "Rename it.")
    try:
        header = wfdb.rdheader(name)
        frame = sum(getattr(header, "samps_per_frame", None) or [header.n_sig])
        limits.check_shape(header.sig_len or 0, frame, limits.MOST_COLUMNS)
        record = wfdb.rdrecord(name, smooth_frames=False)
    except FileNotFoundError as error:
        raise InputError(
            "A file that its WFDB header names is not there.",
            f"Put the samples, usually {path.stem}.dat, beside the header.",
        ) from error
    columns = []
    for at, values in enumerate(record.e_p_signal if record.n_sig else ()):
        column = Column(record.sig_name[at] or "", values, unit=record.units[at] or "")
        column.rate_hz = float(record.fs * record.samps_per_frame[at])
        columns.append(column)
    return Table("WFDB", columns)
