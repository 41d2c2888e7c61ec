import pytest

from support.needs import shared_folder


@pytest.fixture(scope="session")
def shared():
    """The folder of real maps and benchmark sites."""
    return shared_folder()
