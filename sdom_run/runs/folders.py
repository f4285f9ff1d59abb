"""Makes run folders, never one that another run has."""

import secrets
from datetime import datetime
from pathlib import Path

from sdom_run.errors import ConfigError, Fault
from sdom_run.results.files import CONFIG, RECORD, SWEEP_RECORD

OUTPUTS = Path("outputs")
RUN_LOG = "run.log"
SWEEP_LOG = "sweep.log"
_SIGNS_OF_USE = (RECORD, CONFIG, RUN_LOG, SWEEP_RECORD, SWEEP_LOG)


def claim_folder(wanted: Path | None, log_name: str = RUN_LOG) -> Path:
    """Creating the log is the claim: of two runs that race for a folder, one fails to."""
    key = "hydra.run.dir" if log_name == RUN_LOG else "hydra.sweep.dir"
    while True:
        now = datetime.now()
        folder = wanted or OUTPUTS.absolute() / f"{now:%Y-%m-%d}" / f"{now:%H-%M-%S}-{secrets.token_hex(2)}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not any((folder / name).exists() for name in _SIGNS_OF_USE) and _create(folder / log_name):
                return folder
        except OSError as error:
            message = f"the output folder cannot be written ({error.strerror})"
            raise ConfigError([Fault(message, f"Choose another with {key}=FOLDER.", str(folder))]) from None
        if wanted:
            message = "this folder already holds a run, which is never overwritten"
            raise ConfigError([Fault(message, f"Choose another {key}, or leave it out.", str(folder))])


def _create(path: Path) -> bool:
    try:
        with path.open("x", encoding="utf-8") as stream:
            stream.write(f"{datetime.now():%Y-%m-%d %H:%M:%S} Folder made\n")  # fails on a full disk
    except FileExistsError:
        return False
    return True
