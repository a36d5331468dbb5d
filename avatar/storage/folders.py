"""Where the user's own files live, and names that are safe as paths."""

import hashlib
import os
import re
import stat
import unicodedata
from contextlib import suppress
from pathlib import Path

from decoders.errors import InputError, typed

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)$")


def data_folder() -> Path:
    """The user's data folder, which only they may enter. The variable MYOAVATAR_DATA moves it.

    It is made here, or closed to other accounts if it was open, before anything can be put in it.
    """
    from platformdirs import user_data_path

    folder = Path(os.environ.get("MYOAVATAR_DATA") or user_data_path("myoavatar", appauthor=False))
    with suppress(OSError):  # whatever needs to write there will say why it cannot
        folder.mkdir(0o700, parents=True, exist_ok=True)
        mode = folder.stat().st_mode
        # Windows has no such bits, and a sticky folder such as /tmp belongs to everyone.
        if os.name == "posix" and mode & 0o077 and not mode & stat.S_ISVTX:
            folder.chmod(stat.S_IMODE(mode) & ~0o077)
    return folder


def safe_name(name: str) -> str:
    """One path part for any text. Different texts stay apart, also where case is ignored."""
    name = unicodedata.normalize("NFC", name)
    plain = re.sub(r"[^\w-]+", "-", name.lower()).strip("-")[:40]
    if plain and plain == name and not _RESERVED_ON_WINDOWS.match(plain):
        return plain
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    return f"{plain or 'name'}-{digest}"


def check_output(path: Path, force: bool, inputs: tuple[Path, ...] = ()) -> None:
    """Refuse, before any work, a file that would be overwritten or cannot be written."""
    if path.is_dir():
        raise InputError(f"{path} is a folder.", "Give a file name.")
    if path.exists() and any(kept.exists() and path.samefile(kept) for kept in inputs):
        raise InputError(
            f"{path} is an input, and is kept.", typed("Choose another name for --out.")
        )
    if path.exists() and not force:
        raise InputError(
            f"{path} exists.", typed("Choose another name, or add --force to replace it.")
        )
    path.parent.mkdir(parents=True, exist_ok=True)
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"You may not write in {path.parent}.", "Choose another folder.")
