"""Files past the stated limits are refused before the memory is taken."""

import os
import shutil
import sys

import pytest

from sdom_run.tables.spec import MAX_FILE_BYTES, MAX_HOURS, MAX_SITES
from tests.helpers import SITE_HEADER, SMALL, installed_cli, table, write_files


def cap_memory():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))


def too_large(path):
    with path.open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)


def lines(first, rest, count):
    return lambda path: path.write_bytes(first + rest * count)


def too_many_sites(path):
    rows = ([number, 1, 1, 1, 1] for number in range(MAX_SITES + 1))
    path.write_text(table(SITE_HEADER, *rows), encoding="utf-8")


# A file past each limit, in two cases: a run names the errors of all its files.
OVERSIZED = [
    {
        "CFSolar.csv": (too_large, "500 MB"),
        "Load_hourly.csv": (lines(b"Load\n", b"1\n", MAX_HOURS + 1), "439,200 hours"),
        "Nucl_hourly.csv": (lines(b"Nuclear\n", b"\n", 60_000_000), "439,200 hours"),
        "CFWind.csv": (lines(b"Hour", b",a", MAX_SITES + 1), "10,000 sites"),
    },
    {
        "Load_hourly.csv": (lines(b"Load\n", b"1\n", 60_000_000), "439,200 hours"),
        "CFSolar.csv": (lines(b"Hour", b",a", 60_000_000), "10,000 sites"),
        "CFWind.csv": (lines(b"", b"0," * 5000 + b"0\n", 21_000), "100,000,000 cells"),
        "CapWind.csv": (too_many_sites, "10,000 sites"),
    },
]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")
@pytest.mark.parametrize("files", OVERSIZED)
def test_refused_under_a_cap_of_2_gb(tmp_path, files):
    folder = write_files(tmp_path / "case", SMALL)
    for name, (write, _) in files.items():
        write(folder / name)
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves address space
    done = installed_cli("check", f"data.dir={folder}", code=2, preexec_fn=cap_memory, env=one_thread)
    shutil.rmtree(folder)
    for name, (_, limit) in files.items():
        assert f"{name}: it is past the limit of {limit}" in done.output
