import pytest

from avatar.analysis.pages import page


@pytest.fixture
def undrawn(monkeypatch):
    """For tests of the words and tables: drawing takes most of a report's time."""
    monkeypatch.setattr(page, "svg", lambda *_: "")
