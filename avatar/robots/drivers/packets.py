"""The two framings of a servo bus. Feetech servos use that of Dynamixel's Protocol 1.0."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass

BROADCAST = 0xFE
PING, SYNC_READ, SYNC_WRITE = 0x01, 0x82, 0x83

_HEADER_1 = re.compile(rb"\xff\xff(?=[^\xff].)", re.DOTALL)
_HEADER_2 = b"\xff\xff\xfd\x00"
_PLAIN, _STUFFED = b"\xff\xff\xfd", b"\xff\xff\xfd\xfd"
_STATUS = 0x55


@dataclass(frozen=True)
class Reply:
    """One servo's answer."""

    id: int
    error: int
    data: bytes


def packet_1(instruction: int, parameters: bytes, id_: int = BROADCAST) -> bytes:
    """A command in Protocol 1.0."""
    body = bytes([id_, len(parameters) + 2, instruction]) + parameters
    return b"\xff\xff" + body + bytes([~sum(body) & 0xFF])


def replies_1(data: bytes) -> Iterator[Reply]:
    """The sound Protocol 1.0 replies among these bytes."""
    position = 0
    while header := _HEADER_1.search(data, position):
        position = header.end()
        length = data[position + 1]
        body = data[position : position + length + 2]
        if length >= 2 and len(body) == length + 2 and sum(body) & 0xFF == 0xFF:
            yield Reply(body[0], body[2], body[3:-1])
            position += len(body)


def packet_2(instruction: int, parameters: bytes, id_: int = BROADCAST) -> bytes:
    """A command in Protocol 2.0."""
    body = (bytes([instruction]) + parameters).replace(_PLAIN, _STUFFED)
    head = _HEADER_2 + struct.pack("<BH", id_, len(body) + 2)
    return head + body + _crc(head + body)


def replies_2(data: bytes) -> Iterator[Reply]:
    """The sound Protocol 2.0 replies among these bytes."""
    for part in data.split(_HEADER_2)[1:]:
        end = 3 + int.from_bytes(part[1:3], "little")
        if not 7 <= end <= len(part) or part[3] != _STATUS:
            continue
        if _crc(_HEADER_2 + part[: end - 2]) == part[end - 2 : end]:
            body = part[3 : end - 2].replace(_STUFFED, _PLAIN)
            yield Reply(part[0], body[1], body[2:])


def _crc_of_byte(byte: int) -> int:
    crc = byte << 8
    for _ in range(8):
        crc = (crc << 1 ^ 0x8005 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc


_CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def _crc(data: bytes) -> bytes:
    crc = 0
    for byte in data:
        crc = (crc << 8 & 0xFFFF) ^ _CRC_TABLE[crc >> 8 ^ byte]
    return crc.to_bytes(2, "little")
