"""What the methods say of each condition's decoder."""

from collections import Counter
from collections.abc import Iterator

from avatar.analysis.coding import is_coded
from avatar.analysis.comparable import differing, setting_words, settings_of
from avatar.analysis.decoding import filters_text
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
        yield from dict.fromkeys(k.text for k in known if k.text)
        controls = [k.controls for k in known if k.controls]
        if digests[0].info.performer == "recorded" and any(
            each.switch == "cocontraction" for each in controls
        ):
            yield "Each co-contraction was made by adding two recorded repetitions."
        if sites := [site for each in controls for site in each.sites]:
            on = extent(round(100 * site.on) for site in sites)
            full = extent(round(100 * site.full) for site in sites)
            yield (
                f"A site came on at {on}% of its level in calibration, and gave full speed at "
                f"{full}%, after a gain of {extent(site.gain for site in sites)}."
            )
        steps = either(round(1000 * k.step_s, 1) for k in known)
        windows = either(_window(k.window_s) for k in known if k.window_s is not None)
        yield f"It decided every {steps} ms{f' on {windows}' * bool(windows)}."
        yield from _filters(digests)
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


def _filters(digests: list[Digest]) -> Iterator[str]:
    filters = Counter(
        filters_text(d.decoding.filters, d.decoding.rate_hz)
        for d in digests
        if d.decoding and d.decoding.filters is not None
    )
    each = (
        (text or "no filter") + f" ({counted(n, 'session')})" * (len(filters) > 1)
        for text, n in filters.items()
    )
    if any(filters):
        yield f"The signal passed causally through {'; or '.join(each)}."
    elif filters:
        yield "The signal was not filtered first."


def _window(window_s: float) -> str:
    return f"a window of {1000 * window_s:g} ms" if window_s else "the envelope's newest sample"


def _learned(d: Digest) -> bool:
    if d.decoding and not d.decoding.learns:
        return False
    events = events_of(d.session.unread())
    return d.info.protocol.adapt or any((e.kind, e.code) == ("command", "learn") for e in events)
