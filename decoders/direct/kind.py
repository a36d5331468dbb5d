"""Direct control as a kind of decoder: what `decoders.kinds` calls."""

import math
from dataclasses import astuple
from typing import Any

import msgspec
import numpy as np

from decoders.archive import common_fields
from decoders.direct.decoder import DirectDecoder
from decoders.direct.fitting import train
from decoders.direct.muscle import Muscle
from decoders.direct.options import DirectOptions, text_of
from decoders.direct.options import parse as check_name
from decoders.direct.refreshing import check_fit, refresh
from decoders.errors import InputError
from decoders.recording import Array
from decoders.signal.filters import Conditioning
from decoders.training.examples import HIGHEST_RATE_HZ

__all__ = ["check_fit", "check_name", "refresh", "restore", "train"]


def restore(header: dict[str, Any], arrays: dict[str, Array]) -> DirectDecoder:
    """The decoder that was saved as this header and these arrays."""
    options = msgspec.convert(header["options"], DirectOptions)
    muscles = msgspec.convert(header["muscles"], tuple[Muscle, ...])
    how = Conditioning(arrays["filter/sections"], arrays["filter/offset"], float(header["unit"]))
    try:
        check_name(text_of(DirectOptions(**{**vars(options), "sites": (), "motions": ()})))
        decoder = DirectDecoder(
            **common_fields(header, arrays),
            text=str(header["name"]),
            options=options,
            muscles=muscles,
            conditioning=how,
        )
    except InputError as error:
        raise ValueError("options that training would have refused") from error
    count = len(decoder.channels)
    if not (
        1 <= len(muscles) == len(how.offset) <= 2
        and all(0 <= m.channel < count and m.span > 0 and m.on > 0 for m in muscles)
        and all(math.isfinite(value) for muscle in muscles for value in astuple(muscle))
        and decoder.patterns.shape == (len(decoder.motions), count) == (3, count)
        and 0 < decoder.rate_hz <= HIGHEST_RATE_HZ
        and how.unit > 0
    ):
        raise ValueError("the sizes disagree")
    decoder.stream().push(np.zeros((decoder.step, count)))
    return decoder
