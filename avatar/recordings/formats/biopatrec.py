"""BioPatRec's recSession: one take a motion, each of repeated contraction and rest."""

from typing import Any

import numpy as np

from avatar.recordings.formats.variables import as_samples
from avatar.recordings.table.model import LABEL, Column, Table, matrix_table
from decoders.errors import InputError
from decoders.recording import REST


def describe(session: dict[str, Any]) -> Table:
    """The takes joined end to end, with the cues that the session's timing gives."""
    if missing := [key for key in ("sF", "cT", "rT", "mov") if key not in session]:
        raise InputError(
            f"Its recSession lacks {', '.join(missing)}.", "Save it again in BioPatRec."
        )
    rate_hz, on_s, off_s = (float(session[key]) for key in ("sF", "cT", "rT"))
    motions = [str(name).strip() for name in np.ravel(session["mov"])]
    takes = np.asarray(session["tdata"])
    if takes.ndim < 3:  # MATLAB drops an axis of one motion, and SciPy one of one channel
        takes = takes.reshape(len(takes), -1, len(motions))
    if takes.shape[2] != len(motions) or not on_s > 0 <= off_s or not rate_hz > 0:
        raise InputError(
            f"Its recSession has {takes.shape[2]} takes for {len(motions)} motions, of "
            f"{on_s:g} s at {rate_hz:g} Hz, which cannot be.",
            "Save it again in BioPatRec.",
        )
    table = matrix_table("BioPatRec", as_samples(np.concatenate(np.moveaxis(takes, 2, 0))))
    table.rate_hz = rate_hz
    on, off = round(on_s * rate_hz), round(off_s * rate_hz)
    contracting = np.arange(len(takes)) % (on + off) < on
    cue = np.outer(np.arange(1, len(motions) + 1), contracting).ravel()
    table.columns.append(Column("the session's timing", cue, LABEL, words=[REST, *motions]))
    return table
