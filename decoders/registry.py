"""The registry: parts of one kind by name, from our own table and from installed plug-ins.

A plug-in is an entry point of another package, as docs/plugins.md describes. Nothing is imported
until it is needed, and a plug-in that fails is named and left out.
"""

import logging
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import cache, lru_cache
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, TypeVar

from decoders.errors import InputError, Problem, suggest

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint, EntryPoints

T = TypeVar("T")
Check = Callable[[Any], None]  # raises TypeError, with what is wrong, for a part that won't do


class Registry(Mapping[str, T]):
    """The decoders, tasks, devices or other parts of one kind, by lower-case name.

    `registry[name]` imports the part, and raises an `InputError` if there is none of that name or
    its plug-in is broken. `in` and `names` import nothing, and so count broken plug-ins too.
    Iterating gives our names and then those of the plug-ins that work; it reports the others.

    Args:
        noun: What messages call one part, such as "task".
        group: The entry-point group in which other packages offer theirs.
        builtin: Our own parts, each as the object or as "package.module" or
            "package.module:name". No plug-in can take one of these names.
        check: Applied to each plug-in as it is loaded.

    Example:
        >>> codecs = Registry("codec", "myoavatar.codecs", {"json": "json:dumps"})
        >>> codecs["json"]([1])
        '[1]'
    """

    def __init__(
        self, noun: str, group: str, builtin: Mapping[str, T | str], check: Check | None = None
    ) -> None:
        self.noun, self.group, self.builtin, self._check = noun, group, builtin, check
        self._imported: dict[str, T] = {}

    def add(self, name: str, part: T) -> str:
        """Offer a part for as long as this program runs, as a script does. Gives its name."""
        if isinstance(self.builtin.get(name), str):
            raise InputError(
                f"There is a {self.noun} '{name}' already.", "Give yours another name."
            )
        try:
            if self._check:
                self._check(part)
        except TypeError as error:
            raise InputError(f"'{name}' won't do as a {self.noun}: {error}.") from error
        self.builtin, self._imported[name] = {**self.builtin, name: part}, part
        return name

    def __getitem__(self, name: str) -> T:
        name = name.lower()
        if name not in self.builtin:
            return self._plugin(name)
        part = self.builtin[name]
        if not isinstance(part, str):
            return part
        if part not in self._imported:
            self._imported[part] = resolve_name(part)
        return self._imported[part]

    def __contains__(self, name: object) -> bool:
        return name in self.builtin or name in self.offered()

    def __iter__(self) -> Iterator[str]:
        yield from self.builtin
        yield from self.plugins()

    def __len__(self) -> int:
        return len(self.builtin) + len(self.plugins())

    def get(self, name: str, default: Any = None) -> Any:
        """The part, or `default` if nothing has that name. A broken plug-in still raises."""
        return self[name] if name in self else default  # noqa: SIM401

    def names(self) -> list[str]:
        """Every name that is declared, ours first."""
        return list(dict.fromkeys([*self.builtin, *self.offered()]))

    def offered(self) -> "dict[str, list[EntryPoint]]":
        """The entry points that installed packages declare, by name."""
        return _offered(self.group, tuple(sys.path))

    def plugins(self) -> dict[str, T]:
        """The plug-ins that work, by name. Each of the others is reported once."""
        working = {}
        for name in self.offered():
            if problem := self.problem_with(name):
                report(problem)
            else:
                working[name] = self[name]
        return working

    def problem_with(self, name: str) -> Problem | None:
        """Why the plug-in of this name cannot be used; None if it can."""
        if name in self.builtin:
            return self.fault(name, "myoavatar has one of that name")
        try:
            self._plugin(name)
        except InputError as error:
            return error.problem
        return None

    def fault(self, name: str, reason: str | BaseException) -> Problem:
        """The problem of a plug-in that has failed, naming its package."""
        if isinstance(reason, BaseException):
            reason = f"{type(reason).__name__}: {' '.join(str(reason).split())[:200]}"
        packages = " and ".join(map(package_of, self.offered()[name]))
        return Problem(
            f"The {self.noun} '{name}' of {packages} can't be used ({reason.rstrip('.')}).",
            "Update or uninstall that package.",
            kind="plug-in",
        )

    def _plugin(self, name: str) -> T:
        points = self.offered().get(name)
        if not points:
            cause, cure = f"There is no {self.noun} '{name}'.", suggest(name, self.names())
            raise InputError(cause, cure, kind=f"unknown {self.noun}")
        if len(points) > 1:
            raise InputError(self.fault(name, "the name is taken twice"))
        part, error = _load(points[0].value, self._check)
        if error:
            raise InputError(self.fault(name, error)) from error
        found: T = part
        return found


def has(*members: str) -> Check:
    """A check that a plug-in, usually a module, defines these names."""

    def check(part: Any) -> None:
        if missing := [member for member in members if not hasattr(part, member)]:
            raise TypeError(f"it lacks {', '.join(missing)}")

    return check


def derives_from(base: type, *members: str) -> Check:
    """A check that a plug-in is a complete subclass of `base`, with these class attributes."""

    def check(part: Any) -> None:
        if not (isinstance(part, type) and issubclass(part, base)):
            raise TypeError(f"it is not a subclass of {base.__name__}")
        if abstract := sorted(getattr(part, "__abstractmethods__", ())):
            raise TypeError(f"it lacks {', '.join(abstract)}")
        has(*members)(part)

    return check


def package_of(point: "EntryPoint") -> str:
    """The name and version of the package that declares an entry point."""
    return f"{point.dist.name} {point.dist.version}" if point.dist else point.value


@cache
def report(problem: Problem) -> None:
    """Tell of a broken plug-in on standard error and in the log, once."""
    logging.getLogger("myoavatar").info("%s", problem)
    print(f"Warning: {problem}", file=sys.stderr)


@cache
def _load(target: str, check: Check | None) -> tuple[Any, BaseException | None]:
    """A failure is kept too, or a menu would import a broken package again for each frame."""
    try:
        part = resolve_name(target.partition("[")[0].replace(" ", ""))
        if check:
            check(part)
    except (Exception, SystemExit) as error:
        return None, error
    return part, None


@lru_cache(maxsize=32)
def _offered(group: str, path: tuple[str, ...]) -> "dict[str, list[EntryPoint]]":
    offered: dict[str, list[EntryPoint]] = {}
    for point in sorted(_entry_points(path).select(group=group), key=lambda point: point.name):
        offered.setdefault(point.name.lower(), []).append(point)
    return offered


@lru_cache(maxsize=1)
def _entry_points(path: tuple[str, ...]) -> "EntryPoints":
    """Read package by package, since `entry_points()` fails as a whole on one damaged file."""
    from importlib.metadata import EntryPoints, distributions

    by_package: dict[str, list[EntryPoint]] = {}
    for package in distributions(path=list(path)):
        try:
            if ours := [p for p in package.entry_points if p.group.startswith("myoavatar.")]:
                by_package.setdefault(package.name, ours)  # the first on the path is imported
        except (TypeError, ValueError):
            report(Problem(f"The entry points of {package.name} are damaged.", "Reinstall it."))
    return EntryPoints(point for points in by_package.values() for point in points)
