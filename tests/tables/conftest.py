import pytest

from tests.helpers import SMALL, read, write_files
from tests.tables.forms import EVERY_FILE, contents


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The contents and the warnings of the small case, as its plain files give them."""
    case, warnings = read(write_files(tmp_path_factory.mktemp("clean"), SMALL), *EVERY_FILE)
    return contents(case), warnings
