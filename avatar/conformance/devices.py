"""The conformance suite for devices, and the base of the emulators that it runs against."""

import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np
import pytest

from avatar.sources.devices import make_device
from decoders.address import Address
from decoders.errors import InputError
from decoders.phrases import Phrase

JUNK = b"\xfe\x99\xf7 ets Jan  8 2013,rst cause:2\r\n\xde\xad\xbe\xef" * 3 + b"\r\n"
BOOT = b"\x00\xff12,3\r\nSensor ready, firmware 2.1\r\n"
BASE = 120  # every value fits the narrowest device, the Myo
PERIOD = BASE * BASE


class Player:
    """Plays `signal` in real time while a host listens. Use it as a context manager.

    `signal` is an array (samples × channels), played in a loop unless `loop` is false, or a
    callable that takes a count and gives the next so many samples. `source` is the SOURCE text.

    Faults: set `silent` (time passes, nothing is sent) or `burst_s` (deliver that seldom), or
    call `skip`, `inject`, `tear`, `unplug` and `plug`.
    """

    tick_s = 0.002
    per_packet = 1

    def __init__(self, signal, rate_hz, *, loop=True, burst_s=0.0):
        self.signal, self.rate_hz, self.loop, self.burst_s = signal, rate_hz, loop, burst_s
        self.silent = False
        self.plugged = False
        self.position = 0  # samples played, whether sent or not
        self.sent_s = 0.0  # perf_counter() just before the newest write
        self.lock = threading.RLock()
        self._skip = 0
        self._tear = False
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._error = None

    def __enter__(self):
        self.plug()
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self.unplug()
        if self._error:
            raise self._error

    def plug(self):
        with self.lock:
            if not self.plugged:
                self.attach()
                self.plugged = True

    def unplug(self):
        with self.lock:
            if self.plugged:
                self.plugged = False
                self.detach()

    def skip(self, count):
        """Lose the next `count` samples on the way."""
        with self.lock:
            self._skip += count

    def inject(self, junk):
        """Put bytes between two packets."""
        with self.lock:
            self.write(junk)

    def tear(self):
        """Send only the first part of the next packet."""
        self._tear = True

    def attach(self):
        """Appear to the host."""

    def detach(self):
        """Vanish."""

    def serve(self):
        """Answer the host; say whether it is being streamed to."""
        raise NotImplementedError

    def encode(self, index, rows):
        """The bytes of one packet, whose first sample is number `index`."""
        raise NotImplementedError

    def write(self, data):
        raise NotImplementedError

    def send(self, index, rows):
        step = self.per_packet
        packets = [
            self.encode(index + at, rows[at : at + step]) for at in range(0, len(rows), step)
        ]
        if self._tear:
            self._tear, packets[0] = False, packets[0][: len(packets[0]) // 2]
        self.sent_s = time.perf_counter()
        self.write(b"".join(packets))

    def _next(self, count):
        if callable(self.signal):
            return np.asarray(self.signal(count))
        if self.loop:
            return self.signal[np.arange(self.position, self.position + count) % len(self.signal)]
        return self.signal[self.position : self.position + count]

    def _run(self):
        try:
            played_s = time.perf_counter()
            while not self._stop.wait(self.tick_s):
                with self.lock:
                    played_s = self._tick(played_s, time.perf_counter())
        except Exception as error:
            self._error = error

    def _tick(self, played_s, now_s):
        streaming = self.plugged and self.serve()
        if not (streaming or self.position):
            return now_s  # the signal starts when it is first listened to
        if now_s - played_s < self.burst_s:
            return played_s
        count = int((now_s - played_s) * self.rate_hz) // self.per_packet * self.per_packet
        if count:
            rows = self._next(count)
            skipped = min(self._skip, len(rows))
            self._skip -= skipped
            if streaming and not self.silent and len(rows) > skipped:
                self.send(self.position + skipped, rows[skipped:])
            self.position += len(rows)
        return played_s + count / self.rate_hz


@dataclass(frozen=True)
class DeviceRig:
    """A driver's emulator, and what the device's protocol can and cannot do."""

    emulator: type[Player]
    channels: int  # 4 or more
    rate_hz: float
    counts: bool = True  # the wire shows how many samples were lost
    resyncs: bool = True  # it is a stream of bytes with marks to find again
    fixed: bool = False  # the channel count cannot change
    scale: float = 1.0  # the driver's units for each of the emulator's
    steady: bool = False  # the rate cannot change
    boots: bool = False  # the emulator takes `boot_s` and `boot_text`: a restart on connecting
    torn_packets: int = 1  # how many are lost with one that is cut short
    chosen: tuple[int, int, int] = (1, 2, 4)  # channels to choose, of which the first are 1 and 2
    cancels: bool = True  # connecting can be interrupted
    absent: str = ""  # a pattern that the error matches when the device is not there
    translated: bool = False  # its messages are in our catalogues

    @contextmanager
    def playing(self, speed=1.0, **options):
        """The emulator, playing a numbered signal at `speed` times the rate that it declares."""
        player = self.emulator(numbered(self.channels), self.rate_hz, **options)
        player.rate_hz *= speed
        player.tick_s = 0.01
        with player:
            yield player


def _every_rig(scenario):
    """The faults take real seconds, so each test runs all the suite's drivers side by side."""

    def attempt(suite, name):
        try:
            scenario(suite, suite.rigs[name])
        except (Exception, pytest.skip.Exception, pytest.fail.Exception) as error:
            error.add_note(f"driver: {name}")
            return error
        return None

    def test(self):
        assert self.rigs, "Give the suite `rigs`."
        with ThreadPoolExecutor(len(self.rigs)) as pool:
            errors = [error for error in pool.map(partial(attempt, self), self.rigs) if error]
        if failed := [error for error in errors if not isinstance(error, pytest.skip.Exception)]:
            raise BaseExceptionGroup("drivers failed", failed)
        if errors:
            pytest.skip(f"the other drivers passed, but: {errors[0]}")

    return test


class DeviceSuite:
    """The pytest tests that every device's driver must pass: the same faults, from an emulator.

    Attributes:
        rigs: A `DeviceRig` for each driver, by any name.

    Example:
        class TestMine(DeviceSuite):
            rigs = {"mine": DeviceRig(MyEmulator, channels=4, rate_hz=500)}
    """

    rigs: ClassVar[dict[str, DeviceRig]] = {}

    @_every_rig
    def test_exact_values_after_a_reboot_through_junk_and_losses(self, rig):
        boot = {"boot_s": 0.3, "boot_text": BOOT} if rig.boots else {}
        with rig.playing(**boot) as player:
            if rig.boots:
                player.tear()  # a partial first frame
            with reading(player.source) as reader:
                assert reader.info.rate_hz == pytest.approx(rig.rate_hz)
                assert len(reader.info.channels) == rig.channels
                assert reader.info.live and not reader.info.simulated
                reader.take_s(0.2)
                reader.blocks.clear()

                busy_until = player.position + 0.5 * rig.rate_hz
                wait_until(lambda: player.position > busy_until)
                reader.take_s(0.6)
                assert reader.gaps(player.signal, rig.scale) == []

                if rig.counts:
                    player.skip(6)
                    reader.until(lambda block: block.lost)
                    assert reader.gaps(player.signal, rig.scale) == [(6, 6)]
                if rig.resyncs:
                    most = player.per_packet * rig.torn_packets
                    for fault in (lambda: player.inject(JUNK), player.tear):
                        del reader.blocks[: -1 if len(reader.blocks[-1].samples) else 0]
                        fault()
                        caught_up = player.position + 0.1 * rig.rate_hz
                        reader.until(lambda _, goal=caught_up: player.position > goal)
                        reader.take_s(0.1)
                        gaps = reader.gaps(player.signal, rig.scale)
                        assert sum(true for true, _ in gaps) <= most
                        assert all(lost for _, lost in gaps)

    @_every_rig
    def test_silence_and_unplugging_are_told_and_mended(self, rig):
        with rig.playing() as player, reading(player.source) as reader:
            reader.take_s(0.2)
            reader.blocks.clear()
            reader.take(1)
            player.silent, quiet_until = True, player.position + 0.6 * rig.rate_hz
            reader.until(lambda block: block.problem and player.position > quiet_until)
            assert reader.blocks[-1].problem.kind == "silent"
            player.silent = False
            reader.until(lambda block: block.lost)
            _assert_timed(reader.gaps(player.signal, rig.scale), rig)

            reader.blocks.clear()
            reader.take(1)
            player.unplug()
            assert_plain(reader.until(lambda block: block.problem).problem, rig.translated)
            player.plug()
            reader.until(lambda block: block.lost)
            reader.take_s(0.1)
            _assert_timed(reader.gaps(player.signal, rig.scale), rig)

    @_every_rig
    def test_half_second_bursts_lose_nothing_and_stop_being_stalls(self, rig):
        with rig.playing(burst_s=0.5) as player, reading(player.source) as reader:
            calm_since = [player.position]

            def two_calm_bursts(block):
                if block.problem:
                    calm_since[0] = player.position
                return player.position - calm_since[0] >= 0.99 * rig.rate_hz

            reader.until(two_calm_bursts)
            assert not any(true for true, _ in reader.gaps(player.signal, rig.scale))

    @_every_rig
    def test_a_wrong_rate_is_told_and_channels_are_chosen_and_named(self, rig):
        with rig.playing(speed=0.6) as player:
            chosen = ",".join(map(str, rig.chosen))
            source = with_options(player.source, f"channels={chosen}&names=a,b,Bíceps&envelope=yes")
            with reading(source) as reader:
                assert (reader.info.channels, reader.info.envelope) == (("a", "b", "Bíceps"), True)
                if rig.steady:
                    assert reader.until(lambda block: block.warning).warning.kind == "losses"
                    return
                warning = reader.until(lambda block: kind(block.warning) == "rate").warning
                assert f"declared {reader.info.rate_hz:g} Hz" in assert_plain(warning)
                reader.until(
                    lambda _: (
                        reader.source.measured_rate_hz == pytest.approx(player.rate_hz, rel=0.05)
                    )
                )
                reader.gaps(player.signal[:, np.subtract(rig.chosen, 1)], rig.scale)

    @_every_rig
    def test_a_device_that_returns_changed_is_refused_until_it_is_put_back(self, rig):
        if rig.fixed:
            return
        with rig.playing() as player, reading(player.source) as reader:
            signal = player.signal

            def replug(channels):
                player.unplug()
                player.signal, player.slots = signal[:, :channels], range(1, channels + 1)
                player.plug()

            replug(3)
            reader.until(lambda block: kind(block.problem) == "changed")
            replug(rig.channels)
            reader.until(lambda block: block.lost)
            reader.gaps(signal)

    @_every_rig
    def test_an_absent_or_mute_device_ends_in_a_plain_error_or_is_cancelled(self, rig):
        with rig.playing() as player:
            player.unplug()
            with closing(device(player.source)) as source:
                source.supervisor._link.connect_s = 0.3
                with pytest.raises(InputError, match=rig.absent or None) as error:
                    source.open()
                assert_plain(error.value.problem, rig.translated)

            if not rig.cancels:
                return
            player.silent = True
            player.plug()
            source = device(player.source)
            closer = threading.Timer(0.3, source.close)
            closer.start()
            with pytest.raises(InputError, match="cancelled"):
                source.open()
            closer.join()
            source.close()
            wait_until(lambda: not source.supervisor._thread.is_alive())


def _assert_timed(gaps, rig):
    """A gap that only the clock shows is reported, though on a busy machine not precisely."""
    assert len(gaps) >= 1
    assert all(lost for _, lost in gaps)
    true, lost = np.sum(gaps, axis=0)
    assert true / 3 - rig.rate_hz < lost < 3 * true + rig.rate_hz


def numbered(channels):
    """A signal whose first two channels spell each sample's number."""
    signal = np.random.default_rng(channels).integers(0, BASE, (PERIOD, channels))
    signal[:, 0], signal[:, 1] = np.divmod(np.arange(PERIOD), BASE)
    return signal


def device(text):
    return make_device(Address.parse(text))


def with_options(source, options):
    return source + ("&" if "?" in source else "?") + options if options else source


def kind(problem):
    return problem.kind if problem else None


def assert_plain(problem, translated=True):
    """The window can tell it from others, translate it, and show it. Gives what it would show."""
    assert problem.kind
    if translated:
        assert isinstance(problem.cause, Phrase)
        assert all(cure.typed or isinstance(cure.text, Phrase) for cure in problem.cures)
    assert not re.search(r"\w=|--|`|\n", problem.plain) and problem.plain.endswith(".")
    return problem.plain


def wait_until(condition, limit_s=30):
    end_s = time.monotonic() + limit_s
    while not condition():
        assert time.monotonic() < end_s, "waited in vain"
        time.sleep(0.005)


class Reader:
    """An open source, with every block that it has given."""

    def __init__(self, source):
        self.source, self.info, self.blocks = source, source.open(), []

    def until(self, condition, limit_s=30):
        """Read up to the first block that meets the condition."""
        end_s = time.monotonic() + limit_s
        while True:
            self.blocks.append(block := self.source.read())
            assert block.samples.shape[1] == len(self.info.channels)
            assert not (block.problem and len(block.samples))
            if condition(block):
                return block
            assert time.monotonic() < end_s, f"waited in vain; last: {block}"

    def take(self, count):
        """Read at least so many more samples."""
        taken = []
        self.until(lambda block: taken.extend(block.samples) or len(taken) >= count)
        return np.array(taken)

    def take_s(self, seconds):
        return self.take(seconds * self.info.rate_hz)

    def gaps(self, signal, scale=1.0):
        """Checks every sample against `signal`; gives each gap's true and reported length."""
        gaps, expected = [], None
        for block in self.blocks:
            if len(block.samples):
                first = round(block.samples[0, 0] / scale) * BASE + round(
                    block.samples[0, 1] / scale
                )
                rows = signal[np.arange(first, first + len(block.samples)) % PERIOD]
                np.testing.assert_allclose(block.samples, rows * scale, rtol=1e-6 * (scale != 1))
                if expected is not None and ((first - expected) % PERIOD or block.lost):
                    gaps.append(((first - expected) % PERIOD, block.lost))
                expected = first + len(block.samples)
        return gaps


@contextmanager
def reading(text):
    with closing(device(text)) as source:
        yield Reader(source)
