"""The sampling rate: as the user or the file states it, or measured on a time column.

Real time columns are rounded, stamp whole bursts on arrival, start with a serial backlog, skip
lost samples and restart. The rate is the pace that they keep over most of the file.
"""

from contextlib import suppress

import numpy as np

from avatar.recordings.tabular.model import (
    HIGHEST_RATE_HZ,
    LOWEST_RATE_HZ,
    RATE,
    TIME,
    Column,
    Table,
)
from avatar.recordings.tabular.names import SECONDS, fold, unit_in
from decoders.errors import InputError, Problem, typed
from decoders.recording import RATE_TOLERANCE, Array

_ASK = typed("Give the samples a second with --rate.")


def find_own_rates(table: Table) -> None:
    """Where channels follow time columns of their own, which differ, give each its rate."""
    clocks = [c for c in table.columns if c.kind == TIME and c.words is None and c.unit != "clock"]
    groups: dict[Column, list[Column]] = {}
    for column in table.columns:
        if column in clocks:
            groups[column] = []
        elif groups and column.kind != TIME:
            groups[next(reversed(groups))].append(column)
    if len(groups) < 2 or not all(groups.values()):
        return
    rates_hz: dict[Column, float] = {}
    for clock in groups:
        with suppress(InputError):  # it is told later, if this clock's channels are chosen
            found_hz = _measure(Table("", table.columns), clock, len(clock.values), None)
            same = (hz for hz in rates_hz.values() if abs(hz / found_hz - 1) < 0.002)
            rates_hz[clock] = next(same, found_hz)
    if len(set(rates_hz.values())) > 1:
        table.ragged = True
        for clock, rate_hz in rates_hz.items():
            for column in groups[clock]:
                column.rate_hz = column.rate_hz or rate_hz


def find_rate(table: Table, channel: Column, given_hz: float | None) -> float:
    """The sampling rate in Hz: the user's, else the file's, else that of a time column.

    Args:
        table: It gains a note of where the rate is from, and a warning if the sources disagree.
        channel: A chosen channel, since channels may have rates and time columns of their own.
        given_hz: The user's `--rate`, if any.

    Raises:
        InputError: If nothing gives a rate, or it is outside the limits.
    """
    if given_hz is not None and not _possible(given_hz):
        raise InputError(
            f"A rate of {given_hz:g} is outside the limits.",
            typed(f"Give --rate {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} samples a second."),
        )
    rates = (c.values for c in table.columns if c.kind == RATE and c.words is None)
    constant = (float(values[0]) for values in rates if not np.ptp(values))
    stated_hz = channel.rate_hz or table.rate_hz or next(constant, None)
    measured_hz, doubt = None, Problem("It does not hold its sampling rate.", _ASK, table.rate_hint)
    for column in table.columns:
        if column.kind == TIME and column.words:
            example = column.words[column.values[0]][:30]
            doubt = Problem(
                f"The times in {column.name}, such as {example!r}, are not numbers.", _ASK
            )
    for column in _clocks(table, channel):
        try:
            measured_hz = _measure(table, column, len(channel.values), given_hz or stated_hz)
            break
        except InputError as error:
            doubt = error.problem
    rate_hz = given_hz or stated_hz or measured_hz
    if rate_hz is None:
        raise InputError(doubt)
    if not _possible(rate_hz):
        raise InputError(
            f"Its rate, {rate_hz:g} Hz, is outside the limits of {LOWEST_RATE_HZ} to "
            f"{HIGHEST_RATE_HZ} Hz.",
            _ASK,
        )
    source = "as given" if given_hz else "from the file" if stated_hz else "from the time column"
    table.notes.append(f"The rate is {source}.")
    for other_hz, whose in ((stated_hz, "the file states"), (measured_hz, "its times give")):
        if other_hz and abs(other_hz / rate_hz - 1) > RATE_TOLERANCE:
            table.warn(f"Used {rate_hz:g} Hz, {source}, though {whose} {other_hz:g} Hz.")
            break
    return float(rate_hz)


def _possible(rate_hz: float) -> bool:
    return LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ


def _clocks(table: Table, channel: Column) -> list[Column]:
    """Time columns, best first. Where each channel has its own, it stands just before it."""
    at = table.columns.index(channel)
    ordered = [*table.columns[:at][::-1], *table.columns[at + 1 :]]
    clocks = [column for column in ordered if column.kind == TIME and column.words is None]
    return sorted(clocks[: 1 if table.ragged else 4], key=lambda column: column.unit == "clock")


def _measure(table: Table, column: Column, rows: int, known_hz: float | None) -> float:
    """The rate that a time column gives. Its oddities are warned of, and do not bias it."""
    name, times = table.title(column), column.values[:rows].astype(float)
    times[np.abs(times) > 1e30] = np.nan  # no clock reads that, and sums of it overflow
    steps = np.diff(times)
    if not np.any(steps > 0):
        raise InputError(f"The times in {name} do not advance, so they give no rate.", _ASK)
    tick = float(np.median(steps[steps > 0]))
    restarts, losses = _breaks(times, tick)
    steady = np.where(restarts | losses, tick, steps)[np.isfinite(steps)]
    longest, span = _longest_usual(steady), float(steady.sum())
    # The pace over most stretches: a backlog, whose rows take no time, spoils only a few.
    clock, lag = np.r_[0, np.cumsum(steady)], max(len(steady) // 4, 1)
    stretches = clock[lag:] - clock[:-lag]
    middle = np.quantile(stretches, 0.5, method="higher")
    usual = stretches[np.abs(stretches - middle) <= 1.5 * longest]
    if min(span, step := usual.mean() / lag) <= 0 or longest - steady.min() > 0.1 * span:
        raise InputError(f"The times in {name} are too coarse or uneven to give a rate.", _ASK)

    rate_hz = 1 / (step * _unit_s(table, column, step, float(np.nanmax(times))))
    candidates = [rate_hz]
    if restarts.any() and (block := np.median(np.diff(np.r_[-1, np.flatnonzero(restarts)]))) >= 50:
        candidates.append(rate_hz * block / (block - 1))  # if a block's times include its end
    # Times are printed to few digits: the roundest whole number within their error is the rate.
    error = max(np.ptp(usual), longest - steady.min()) / span + 1e-9
    whole = [round(hz) for hz in candidates if abs(round(hz) - hz) <= hz * error]
    rate_hz = min(whole, key=lambda hz: len(str(hz).rstrip("0")), default=rate_hz)

    for where, what, why in (
        (losses, "jumps", "samples are missing there"),
        (restarts, "starts again", "the clock restarts"),
    ):
        if where.any():
            table.warn(
                f"Time {what} at {table.place(np.flatnonzero(where) + 1)}: {why}, or takes were "
                "joined. The samples are read as one run."
            )
    if not known_hz and len(missing := np.flatnonzero(~np.isfinite(times))):
        table.warn(f"No time at {table.place(missing)}. The samples there are kept.")
    if not known_hz and (np.ptp(steady) > 2.5 * step or len(usual) < len(stretches)):
        table.warn(
            f"The times in {name} are uneven, as when samples arrive in bursts. Their usual "
            f"rate, {rate_hz:.5g} Hz, is used.",
            typed("Give --rate if you know the true one."),
        )
    return float(f"{rate_hz:.8g}")


def _breaks(times: Array, tick: float) -> tuple[Array, Array]:
    """Two masks of the steps between rows: where the clock restarts, and where samples are lost."""
    steps = np.diff(times)
    forward = steps[steps > 0]
    restarts = (steps < -10 * tick) | ((steps < -3 * tick) & (times[1:] <= times[0]))
    # A few long steps are lost samples. Many are rounding, or samples stamped in bursts.
    few = np.sum(forward > 1.5 * tick) <= max(0.02 * len(forward), min(3, len(forward) / 10))
    losses = steps > (1.5 * tick if few else 10 * _longest_usual(forward))
    # Nothing is lost in a stall: the rows that were held up follow it at once.
    at, pace = np.flatnonzero(losses), steps[(steps >= 0) & ~losses].mean()
    half_way = np.minimum(at + 1 + np.ceil(steps[at] / pace / 2 - 0.25), len(steps) + 1).astype(int)
    losses[at] = ~(np.r_[times, np.inf][half_way] - times[at + 1] < steps[at] / 4)
    return restarts, losses


def _longest_usual(steps: Array) -> float:
    """The longest step but for a few: a sample's, a rounding's or a burst's."""
    forward = steps[steps > 0]
    few = int(max(len(forward) / 500, min(5, len(forward) / 10)))
    return float(np.partition(forward, -1 - few)[-1 - few]) if len(forward) else 0.0


def _unit_s(table: Table, column: Column, step: float, latest: float) -> float:
    unit = fold(column.unit).strip("()[]") or unit_in(column.name)
    if unit == "clock" or unit in SECONDS:
        return SECONDS.get(unit, 1.0)
    for unit_s in (1, 1e-3, 1e-6, 1e-9):
        if 1e9 < latest * unit_s < 4e9 and _possible(1 / (step * unit_s)):  # counted from 1970
            return unit_s
    # In any smaller unit, steps this short would mean over 20 kHz.
    name = table.title(column)
    if step < 0.05:
        table.notes.append(f"The times in {name} state no unit; only seconds fit their steps.")
        return 1.0
    unit, unit_s = ("milliseconds", 1e-3) if step < 100 else ("microseconds", 1e-6)
    raise InputError(
        f"The times in {name} step by {step:.4g}, in a unit that is not stated.",
        typed(f"Give the samples a second: --rate {1 / (step * unit_s):.6g} if they are {unit}."),
    )
