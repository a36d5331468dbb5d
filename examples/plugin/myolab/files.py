"""`.lab` files: "LAB1", the rate, the counts of channels and rows, and 32-bit floats."""

import struct

import numpy as np

from avatar.recordings.tabular.model import matrix_table

SUFFIXES = (".lab",)


def matches(path, head):
    return head.startswith(b"LAB1")


def read(path):
    data = path.read_bytes()
    rate_hz, channels, rows = struct.unpack_from("<dII", data, 4)
    table = matrix_table("Lab file", np.frombuffer(data, "<f4", offset=20).reshape(rows, channels))
    table.rate_hz = rate_hz
    return table
