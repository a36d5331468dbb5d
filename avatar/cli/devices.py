"""The `devices` command."""

import sys
from typing import Annotated

import typer

_SEARCH_HELP = (
    "Where to look, with commas: serial, myo, brainflow (these only list ports), trigno, lsl, ble. "
    "By default, what MYOAVATAR_SEARCH says, or else all."
)


def devices(
    kinds: Annotated[
        str | None, typer.Option("--search", metavar="KINDS", help=_SEARCH_HELP)
    ] = None,
) -> None:
    """List ports, streams and boards, with the SOURCE text for each."""
    from avatar.sources.devices.search import SEARCHES, chosen_kinds, search

    chosen = chosen_kinds(kinds)
    print("Looking for devices...", file=sys.stderr)
    found, skipped = search(chosen)
    if found:
        # Quoted where a shell would split or expand it, so that it can be pasted.
        plain = [not set(each.source) & set(" ?&()*;<>|") for each in found]
        sources = [e.source if ok else f'"{e.source}"' for e, ok in zip(found, plain, strict=True)]
        width = max(len("SOURCE"), *map(len, sources))
        print(f"{'SOURCE':{width}}  DEVICE")
        for source, each in zip(sources, found, strict=True):
            _show(f"{source:{width}}  {each.label}")
            for note in filter(None, (each.note, each.typed_note)):
                _show(f"{'':{width}}    {note}")
    else:
        print("No device found. Plug it in with a cable that carries data, and switch it on.")
        print("For a Trigno on another computer, use trigno:HOST. To try without one, use sim.")
    for line in skipped:
        _show(f"Not searched, {line}")
    if left_out := [kind for kind in SEARCHES.names() if kind not in chosen]:
        print(f"Left out of the search: {', '.join(left_out)}.")


def _show(line: str) -> None:
    """Names come from devices and the network, and must not steer the terminal."""
    print("".join(letter if letter.isprintable() else "?" for letter in line))
