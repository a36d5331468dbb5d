"""MAT-files: BioPatRec's, Ninapro's, Biopac's, OT Bioelettronica's, or any with plain arrays."""

import re
from pathlib import Path

from avatar.recordings.formats import biopatrec, matfile
from avatar.recordings.formats.variables import table_of
from avatar.recordings.table.model import Table, listed
from avatar.recordings.table.names import SECONDS, fold

SUFFIXES = (".mat",)
_START = re.compile(rb"MATLAB \d\.\d MAT|.{124}(\x00[\x01\x02]IM|[\x01\x02]\x00MI)", re.DOTALL)


def matches(path: Path, head: bytes) -> bool:
    """Whether it has the header of version 5 or later."""
    return bool(_START.match(head))


def read(path: Path) -> Table:
    """The EMG among the variables, and among the fields of any struct."""
    variables = matfile.load(path)
    for name, value in list(variables.items()):
        if isinstance(value, dict):  # a struct
            if "tdata" in value:
                return biopatrec.describe(value)
            del variables[name]
            variables = value | variables
    table = table_of("MATLAB", variables)
    if objects := [name for name, value in variables.items() if value is None]:
        table.warn(f"Left out {listed(objects)}: only MATLAB opens its strings and objects.")
    if "restimulus" in variables or {"stimulus", "repetition"} <= variables.keys():
        _describe_ninapro(table)
    elif "isi" in variables and (unit := fold(str(variables.get("isi_units")))) in SECONDS:
        table.format = "Biopac AcqKnowledge MAT-file"  # isi is the interval between samples
        table.rate_hz = 1 / (float(variables["isi"]) * SECONDS[unit])
    return table


def _describe_ninapro(table: Table) -> None:
    table.format = "Ninapro"
    table.rate_hint = "Ninapro DB1 is at 100, DB5 at 200, and DB2 to DB4 and DB6 to DB8 at 2000."
    # DB1 was recorded with ten Otto Bock electrodes, which rectify and smooth.
    emg = table.matrix
    if emg is not None and emg.shape[1] == 10 and emg.min() >= 0:
        table.envelope = True
