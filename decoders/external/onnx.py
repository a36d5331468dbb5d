"""An ONNX model as a controller, run by onnxruntime.

Its first input is float32 EMG, as 1 × samples × channels, and its first output is its answer. Any
other inputs are its state: zeros at the start, and then the other outputs, in order.
"""

from copy import copy
from pathlib import Path
from typing import Any

import numpy as np

from decoders.address import Address
from decoders.errors import InputError
from decoders.extras import require
from decoders.recording import Array


class OnnxController:
    """Runs the file that an address names. Its options may also be the model's own metadata."""

    def __init__(self, address: Address) -> None:
        runtime = require("onnxruntime", "onnx")
        if not Path(address.name).is_file():
            raise InputError(f"There is no {address.name}.", "Check the name.")
        options = runtime.SessionOptions()
        options.intra_op_num_threads = 1  # idle threads spin, and take the window's core
        try:
            self._model = runtime.InferenceSession(address.name, options, ["CPUExecutionProvider"])
        except Exception as error:  # onnxruntime's errors share no base
            raise InputError(
                f"{address.name} is not an ONNX model: {error}", "Export it again."
            ) from error
        own = self._model.get_modelmeta().custom_metadata_map
        self.address = address = Address(address.name, {**own, **address.options})
        self._input, *self._states = self._model.get_inputs()
        layout = address.choice("layout", "samples", ("samples", "channels"))
        if len(shape := self._input.shape) not in (2, 3):
            raise InputError(
                f"{address.name} takes {shape}.", "It must take 1 × samples × channels."
            )
        self._turned = layout == "channels"
        sizes = [size if isinstance(size, int) else 0 for size in shape[-2:]]
        self._width, self.channel_count = sizes[::-1] if self._turned else sizes
        self.step_s = address.number("step_s", 0.05, 0.001, 0.2)
        self.rate_hz = address.number("rate", 0, 0)
        self._window_s = address.number("window_s", 0, 0, 10)
        self.reset()

    def __deepcopy__(self, memo: dict[int, Any]) -> "OnnxController":
        return copy(self)  # the model never changes, and `reset` replaces all else

    def reset(self) -> None:
        self._window: Array | None = None
        self._state = [
            np.zeros([size if isinstance(size, int) else 1 for size in state.shape], np.float32)
            for state in self._states
        ]

    def decide(self, samples: Array) -> Array | None:
        width = self._width or round(self._window_s / self.step_s * len(samples)) or len(samples)
        earlier = samples[:0] if self._window is None else self._window
        window = self._window = np.concatenate([earlier, samples])[-width:]
        if len(window) < width:
            return None
        given = (window.T if self._turned else window).astype(np.float32)
        inputs = [given[None] if len(self._input.shape) == 3 else given, *self._state]
        names = [each.name for each in (self._input, *self._states)]
        answer, *others = self._model.run(None, dict(zip(names, inputs, strict=True)))
        self._state = others[: len(self._states)]
        return np.asarray(answer)
