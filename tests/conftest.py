import gc
import logging

import pytest

from tests.helpers import SMALL, write_files


def pytest_collection_finish():
    """Spares the garbage collector all that the imports made."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    """Runs land under the working folder, which must not be the repository."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("sdom_run"), "handlers", [])


@pytest.fixture
def small(tmp_path):
    """A synthetic day with one of everything."""
    return write_files(tmp_path / "small", SMALL)
