import pytest

from polarlab_samplers._weighted import families, outliers


@pytest.fixture
def no_lists(monkeypatch):
    """A short code's words are then numbered, as a long one's are."""
    monkeypatch.setattr(families, "_MOST_LISTED", 0)
    monkeypatch.setattr(outliers, "families_of", families.families_of.__wrapped__)
