"""Finding and validating TOML settings files and presets.

`find_preset` resolves a name to a shipped file, a plug-in's or the user's. `load_settings` reads it
into a msgspec Struct, with errors that give the line and key. Motion sets, protocols, prostheses,
plan templates and robot profiles are all loaded this way.
"""

import math
import re
import tomllib
import unicodedata
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

import msgspec
from msgspec import inspect, structs

import assets
from avatar.base.files import Table, data_folder
from avatar.base.text import decode_utf8
from decoders.errors import InputError, suggest
from decoders.registry import Registry, has

T = TypeVar("T", bound=msgspec.Struct)
LARGEST_BYTES = 1_000_000
# Packages whose folders, such as `protocols` and `robots`, hold files as those of `assets` do.
PRESETS: Registry[ModuleType] = Registry("presets", "myoavatar.presets", {}, has("__path__"))
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


class _Mistake(Exception):
    def __init__(self, place: tuple[str | int, ...], message: str) -> None:
        self.place, self.message = place, message


def presets(kind: str) -> dict[str, Path]:
    """The files of a kind ("motions", "protocols", …) by name: ours, plug-ins' and the user's.

    The user's file replaces another of its name. A plug-in's does not.
    """

    def files(folder: Path) -> dict[str, Path]:
        # On shared drives macOS leaves a "._name.toml" beside each file.
        return {path.stem.lower(): path for path in sorted((folder / kind).glob("[!.]*.toml"))}

    known = files(assets.FOLDER)
    for package in PRESETS.values():
        for name, path in files(Path(next(iter(package.__path__)))).items():
            known.setdefault(name, path)
    return known | files(data_folder())


def find_preset(kind: str, name_or_file: str | Path, also: Iterable[str] = ()) -> Path:
    """The file of the preset with this name, or else the file at this path.

    `also` are further names to suggest where there is neither.
    """
    known, text = presets(kind), str(name_or_file)
    if text.lower() in known:
        return known[text.lower()]
    if Path(text).is_file():
        return Path(text)
    cure = suggest(text, sorted({*known, *also}))
    raise InputError(f"'{text}' is neither a file nor one of the {kind}.", cure)


def load_settings(
    path: Path, kind: type[T], narrowed: Callable[[Table], tuple[type[T], Table]] | None = None
) -> T:
    """Read a TOML file into a msgspec Struct, ignoring the case of keys and choices.

    Args:
        path: The file.
        kind: The Struct. The default of its `version` field is the newest that can be read.
        narrowed: Given the parsed table, returns a subclass of `kind` and the table to read as it.

    Raises:
        InputError: If the file is empty, not TOML, of a newer version, or has a wrong key or value.
    """
    text = _text(path)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}.",
            'Write key = value, text in straight "quotes" and decimals with a point.',
        ) from error
    if not table:
        raise InputError(
            f"{path} holds no settings.", "Check the name, or start from a shipped file."
        )
    newest = next((f.default for f in structs.fields(kind) if f.name == "version"), None)
    version = str({key.lower(): value for key, value in table.items()}.get("version"))
    if _NUMBER.fullmatch(version) and newest and float(version) > newest:
        raise InputError(f"{path} was made by a newer myoavatar.", "Update myoavatar to open it.")
    try:
        if narrowed:
            kind, table = narrowed(table)
        return msgspec.convert(_tidy(table, inspect.type_info(kind), ()), kind)
    except _Mistake as mistake:
        place, message = mistake.place, mistake.message
    except msgspec.ValidationError as error:
        message, _, where = str(error).partition(" - at ")
        parts = re.findall(r"\.(\w+)|\[(\d+)\]", where)
        place = tuple(key or int(index) for key, index in parts)
        message = message.replace("`", "").rstrip(".") + "."
        message = re.sub(r"Object missing required field (\w+)", r"add the missing '\1'", message)
    raise InputError(f"{_describe(path, text, place)}: {message}")


def _text(path: Path) -> str:
    try:
        if path.stat().st_size > LARGEST_BYTES:
            raise InputError(
                f"{path} is over 1 MB, too large for a settings file.", "Check the name."
            )
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.", "Check the name.") from error
    text = decode_utf8(data, str(path))
    # No-break spaces come with text copied from a web page.
    return unicodedata.normalize("NFC", text).replace("\xa0", " ")


def _tidy(value: Any, kind: inspect.Type, place: tuple[str | int, ...]) -> Any:
    """Fold the letter case of keys and choices, and refuse those that are not known."""
    if isinstance(kind, inspect.UnionType) and len(kind.types) == 2:  # something, or None
        kind = kind.types[0]
    if isinstance(kind, inspect.IntType | inspect.FloatType):
        if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
            value = float(value)
        if isinstance(kind, inspect.IntType) and isinstance(value, float) and value.is_integer():
            value = int(value)
    if isinstance(value, float) and not math.isfinite(value):
        raise _Mistake(place, "give a finite number.")
    if isinstance(kind, inspect.StructType) and isinstance(value, dict):
        fields = {field.encode_name: field.type for field in kind.fields}
        tidy = {}
        for key, item in value.items():
            name = _known(key, list(fields), (*place, key), "setting")
            if name in tidy:
                raise _Mistake((*place, key), "this is set twice. Remove one.")
            tidy[name] = _tidy(item, fields[name], (*place, key))
        return tidy
    if isinstance(kind, inspect.DictType) and isinstance(value, dict):
        return {
            _tidy(key, kind.key_type, (*place, key)): _tidy(item, kind.value_type, (*place, key))
            for key, item in value.items()
        }
    if isinstance(kind, inspect.CollectionType) and isinstance(value, list):
        return [_tidy(item, kind.item_type, (*place, i)) for i, item in enumerate(value)]
    if isinstance(kind, inspect.LiteralType) and isinstance(value, str):
        return _known(value, [str(choice) for choice in kind.values], place, "choice")
    return value


def fold(word: str) -> str:
    """A key or a choice as it is compared: in lower case, with underscores between its words."""
    return re.sub(r"[\s_-]+", "_", word.strip().lower())


def known_choice(value: object, valid: list[str], key: str) -> str:
    """For `narrowed`: the valid word that a top-level value spells. Others are refused by line."""
    return _known(str(value), valid, (key,), "choice")


def _known(word: str, valid: list[str], place: tuple[str | int, ...], noun: str) -> str:
    name = {fold(name): name for name in valid}.get(fold(word))
    if name is None:
        raise _Mistake(place, f"'{word}' is not a known {noun}. {suggest(word, valid)}")
    return name


def _describe(path: Path, text: str, place: tuple[str | int, ...]) -> str:
    """The file, line and key of a place, found by walking down the text key by key."""
    position, key = 0, ""
    for part in place:
        if isinstance(part, int):
            tables = list(re.finditer(rf"(?im)^\s*\[\[\s*{re.escape(key)}\s*\]\]", text))
            position = tables[part].end() if part < len(tables) else position
            continue
        key = part
        pattern = re.compile(rf"(?im)^[^#\n]*?(?<!\w)({re.escape(key)})[\"']?\s*[=\].]")
        if found := pattern.search(text, text.rfind("\n", 0, position) + 1):
            position = found.start(1)
    line = text.count("\n", 0, position) + 1
    return f"{path}, line {line} ({key})" if key else str(path)
