"""Encryption of plan and results files under a person's 20-digit code.

`plan_file` and `results_file` write through `encrypting` and read through `decrypted`.

An encrypted file is one line in the clear, then a Cobblestone-128 stream (chunked AES-GCM) whose
key is scrypt of the code. The line, which is authenticated too, is
`myoavatar VERSION KIND TAG SALT`. The tag is the code's first four digits: it tells which code to
use, and is no secret. Fourteen random digits follow it, and two that catch a slip in typing.
"""

import re
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from functools import lru_cache
from io import RawIOBase
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from decoders.errors import InputError
from decoders.phrases import _

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

VERSION = 2  # of plan files and results files; version 1 was not encrypted
DIGITS, GROUP = 20, 4
SCRYPT_COST = 2**15  # 32 MB and a tenth of a second for each guess; part of the format
_LINE = re.compile(rb"myoavatar (\d{1,4}) (?:(plans|results) (\d{4}) ([0-9a-f]{32})\n)?")
_COMMITMENT_BYTES, _BLOCK_BYTES = 56, 1 << 18


def new_code(taken: Collection[str] = ()) -> str:
    """A random code, with a tag that none of the `taken` codes has."""
    tags = {f"{number:04}" for number in range(10**GROUP)}
    tag = secrets.choice(sorted(tags - {code[:GROUP] for code in taken} or tags))
    body = f"{tag}{secrets.randbelow(10**14):014}"
    return f"{body}{98 - int(body) * 100 % 97:02}"  # the check digits of an IBAN


def checked_code(typed: str) -> str:
    """The digits of a code, whatever stands between them. Raises InputError for a slip."""
    code = digits_in(typed)
    if len(code) != DIGITS:
        cause = _("A code has {all} digits, and this has {number}.", all=DIGITS, number=len(code))
        raise InputError(cause, kind="code")
    if int(code) % 97 != 1:
        raise InputError(_("A digit is wrong. Please compare each group again."), kind="code")
    return code


def digits_in(text: str) -> str:
    """The digits of a text in any script, as 0 to 9."""
    return "".join(str(int(letter)) for letter in text if letter.isdecimal())


def grouped(code: str) -> str:
    """A code as it is shown and read out."""
    return "  ".join(code[start : start + GROUP] for start in range(0, len(code), GROUP))


class Envelope(NamedTuple):
    """The unencrypted header line of an encrypted file. `kind` is "plans" or "results"."""

    kind: str
    tag: str
    salt: str

    @property
    def line(self) -> bytes:
        """The line as it is stored."""
        return f"myoavatar {VERSION} {self.kind} {self.tag} {self.salt}\n".encode()


def envelope_of(path: Path) -> Envelope | None:
    """The first line of a file, or None if it is not encrypted. Refuses a newer file."""
    with path.open("rb") as file:
        found = _LINE.match(file.read(100))
    if found and int(found[1]) > VERSION:
        cause = _("{file} was made by a newer myoavatar.", file=path.name)
        raise InputError(cause, _("Update to open it."), kind="newer")
    return Envelope(*map(bytes.decode, found.groups()[1:])) if found and found[2] else None


def opens(path: Path, code: str) -> bool:
    """Whether a file was encrypted with this code. Only its start is read."""
    try:
        next(decrypted(path, code))
    except InputError:
        return False
    return True


def decrypted(path: Path, code: str) -> Iterator[bytes]:
    """The contents of an encrypted file, block by block; the first block is empty.

    Raises InputError, at the latest after the last block, if any byte has been changed or lost.
    """
    from cryptography.cobblestone import Cobblestone128Decryptor
    from cryptography.exceptions import InvalidTag

    envelope = envelope_of(path)
    try:
        if not envelope or not code.startswith(envelope.tag):
            raise InvalidTag
        cipher = Cobblestone128Decryptor(_key(code, envelope.salt), envelope.line)
        with path.open("rb") as file:
            file.seek(len(envelope.line))
            yield cipher.update(file.read(_COMMITMENT_BYTES))  # a wrong key fails here
            while block := file.read(_BLOCK_BYTES):
                yield cipher.update(block)
        yield cipher.finalize()
    except InvalidTag as error:
        cause = _("{file} has been damaged on its way.", file=path.name)
        raise InputError(cause, ask_again(), kind="damaged") from error


@contextmanager
def encrypting(path: Path, kind: str, code: str) -> Iterator["_Encrypter"]:
    """A stream that is encrypted as it is written. The file appears only when it is whole."""
    partial = path.with_name(f"{path.name}.partial")
    try:
        with partial.open("wb") as file:
            stream = _Encrypter(file, Envelope(kind, code[:GROUP], secrets.token_hex(16)), code)
            yield stream
            file.write(stream.cipher.finalize())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def ask_again() -> str:
    """The cure for a file that has not arrived whole."""
    return _("Ask for it to be sent again.")


class _Encrypter(RawIOBase):
    def __init__(self, file: BinaryIO, envelope: Envelope, code: str) -> None:
        from cryptography.cobblestone import Cobblestone128Encryptor

        self._file = file
        self.cipher = Cobblestone128Encryptor(_key(code, envelope.salt), envelope.line)
        file.write(envelope.line)

    def write(self, data: "ReadableBuffer", /) -> int:
        self._file.write(self.cipher.update(view := memoryview(data)))
        return view.nbytes


@lru_cache(maxsize=8)  # opening a file reads it several times
def _key(code: str, salt: str) -> bytes:
    from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

    return Scrypt(bytes.fromhex(salt), 16, SCRYPT_COST, 8, 1).derive(code.encode())
