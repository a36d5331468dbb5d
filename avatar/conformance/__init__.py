"""Conformance suites: the pytest tests that every task, scene, device, robot and format must pass.

Derive a `Test…` class from a suite and name your part in it, as docs/plugins.md shows. Our own
parts pass the same suites. That for decoders is `decoders.conformance`.
"""

import pytest

# So that a failed assertion shows its values.
pytest.register_assert_rewrite(
    "avatar.conformance.devices",
    "avatar.conformance.formats",
    "avatar.conformance.robots",
    "avatar.conformance.tasks",
)
