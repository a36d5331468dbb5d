import re
import time
from contextlib import closing, contextmanager

import numpy as np

from avatar.sources.devices import make_device
from decoders.address import Address
from decoders.phrases import Phrase

BASE = 120  # every value fits the narrowest device, the Myo
PERIOD = BASE * BASE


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


def assert_plain(problem):
    """The window can tell it from others, translate it, and show it. Gives what it would show."""
    assert problem.kind and isinstance(problem.cause, Phrase)
    assert all(cure.typed or isinstance(cure.text, Phrase) for cure in problem.cures)
    assert not re.search(r"\w=|--|`|\n", problem.plain) and problem.plain.endswith(".")
    return problem.plain


def wait_until(condition, limit_s=30):
    end_s = time.monotonic() + limit_s
    while not condition():
        assert time.monotonic() < end_s, "waited in vain"
        time.sleep(0.005)


class Reader:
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
