"""Ninapro's databases: `emg`, with `restimulus` (the corrected labels) before `stimulus`."""

from avatar.recordings.table.model import Table


def describe(table: Table) -> None:
    table.format = "Ninapro"
    table.rate_hint = "Ninapro DB1 is at 100, DB5 at 200, and DB2 to DB4 and DB6 to DB8 at 2000."
    # DB1 was recorded with ten Otto Bock electrodes, which rectify and smooth.
    emg = table.matrix
    if emg is not None and emg.shape[1] == 10 and emg.min() >= 0:
        table.envelope = True
