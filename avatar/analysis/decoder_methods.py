"""What the methods say of each condition's decoder."""

from collections import Counter
from collections.abc import Iterator

from avatar.analysis.coding import is_coded
from avatar.analysis.comparable import differing, setting_words, settings_of
from avatar.analysis.decoding import Decoding
from avatar.analysis.events import events_of
from avatar.analysis.study import Digest, Experiment
from avatar.analysis.words import counted, either, extent, listed


def decoder_paragraphs(one: Experiment) -> Iterator[list[str]]:
    """A paragraph for each condition."""
    if is_coded(one.digests[0].info):
        yield ["The conditions are coded, so their decoders and settings are withheld."]
        return
    taken = {name: own for name in one.conditions if (own := one.under(name))}
    keys = [key for key in differing(own[0].info for own in taken.values()) if key != "decoder"]
    for name, own in taken.items():
        tables = [settings_of(d.info) for d in own]
        others = [setting_words(k, either(t.get(k, "none") for t in tables)) for k in keys]
        whose = f"Under {name} (n = {len(one.cells[name])}) the" if len(taken) > 1 else "The"
        first = (
            f"{whose} decoder was "
            f"{either(d.info.decoder or 'none' for d in own)}"
            f"{f', with {listed(others, 99)}' * bool(others)}."
        )
        yield [first, *_decoder(own)]


def _decoder(digests: list[Digest]) -> Iterator[str]:
    if known := [d.decoding for d in digests if d.decoding]:
        yield from dict.fromkeys(k.parts for k in known if k.parts)
        if digests[0].info.performer == "recorded" and "cocontraction" in {k.switch for k in known}:
            yield "Each co-contraction was made by adding two recorded repetitions."
        if sites := [site for k in known for site in k.sites]:
            on = extent(round(100 * site.on) for site in sites)
            full = extent(round(100 * site.full) for site in sites)
            yield (
                f"A site came on at {on}% of its level in calibration, and gave full speed at "
                f"{full}%, after a gain of {extent(site.gain for site in sites)}."
            )
        yield (
            "It decided every "
            f"{either(round(1000 * k.step_s, 1) for k in known)} ms on "
            f"{either(map(_window, known))}."
        )
        filters = Counter(k.filters or "no filter" for k in known)
        each = (
            text + f" ({counted(n, 'session')})" * (len(filters) > 1) for text, n in filters.items()
        )
        if any(k.filters for k in known):
            yield f"The signal passed causally through {'; or '.join(each)}."
        else:
            yield "The signal was not filtered first."
        if corners := sorted({k.envelope_hz for k in known} - {0}):
            yield f"The envelope was that signal rectified and low-passed at {either(corners)} Hz."
        if counts := sorted({k.synergies for k in known} - {0}):
            yield f"The number of synergies was {either(counts)}."
    if len(known) < len(digests):
        unread = counted(len(digests) - len(known), "session")
        yield f"The decoder's file could not be read for {unread}."
    if learned := sum(map(_learned, digests)):
        yield f"It adapted to the cued motions during {counted(learned, 'session')} (adapt)."
    else:
        yield "It did not adapt during the task."


def _window(decoding: Decoding) -> str:
    if not decoding.window_s:
        return "the envelope's newest sample"
    return f"a window of {1000 * decoding.window_s:g} ms"


def _learned(d: Digest) -> bool:
    events = events_of(d.session.unread())
    return d.info.protocol.adapt or any((e.kind, e.code) == ("command", "learn") for e in events)
