import pytest

from fishcast.report import gallery


@pytest.fixture
def without_figures(monkeypatch):
    """Drawing takes most of a report's time, and other tests look at it."""
    monkeypatch.setattr(gallery, "panel", lambda *args, **kwargs: "")
