import pytest

from polarlab_paper._lab import Lab


@pytest.fixture(scope="session")
def shipped(tmp_path_factory):
    """A lab that reads the shipped counts."""
    return Lab(tmp_path_factory.mktemp("shipped"), simulates=False, shipped=True)
