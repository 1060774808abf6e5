import pytest

from polarlab_samplers._rare import outliers, supports


@pytest.fixture
def no_lists(monkeypatch):
    """A short code's words are then numbered, as a long one's are."""
    monkeypatch.setattr(supports, "_MOST_LISTED", 0)
    monkeypatch.setattr(outliers, "families_of", supports.families_of.__wrapped__)
