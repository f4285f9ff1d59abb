"""Makes run folders, never one that holds a name that the run needs."""

import os
import secrets
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from sdom_run.errors import ConfigError, some
from sdom_run.results.files import CONFIG, RECORD, RUN_LOG, SWEEP_RECORD, first_bytes

OUTPUTS = Path("outputs")
SWEEP_LOG = "sweep.log"
_SIGNS_OF_USE = (RECORD, RUN_LOG, SWEEP_RECORD, SWEEP_LOG)
_CLAIM = "Folder made"


def claim_folder(wanted: Path | None, log_name: str = RUN_LOG, needed: Iterable[str] = ()) -> Path:
    """Makes an output folder and claims it by creating its log, which only one of two runs can do."""
    key = "hydra.run.dir" if log_name == RUN_LOG else "hydra.sweep.dir"
    while True:
        now = datetime.now()
        folder = wanted or OUTPUTS.absolute() / f"{now:%Y-%m-%d}" / f"{now:%H-%M-%S}-{secrets.token_hex(2)}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not taken(folder, _SIGNS_OF_USE):
                refuse_names(folder, taken(folder, [CONFIG, *needed]), f"choose another {key}")
                with suppress(FileExistsError), (folder / log_name).open("x", encoding="utf-8") as log:
                    log.write(f"{now:%Y-%m-%d %H:%M:%S} {_CLAIM}\n")  # fails on a full disk
                    return folder
        except OSError as error:
            message = f"the output folder cannot be written ({error.strerror})"
            raise ConfigError.of(message, f"Choose another with {key}=FOLDER.", folder) from None
        if wanted:
            message = "this folder already holds a run, which is never overwritten"
            raise ConfigError.of(message, f"Choose another {key}, or leave it out.", folder)


def taken(folder: Path, names: Iterable[str]) -> list[str]:
    """The names that the folder already has."""
    return [name for name in names if os.path.lexists(folder / name)]


def refuse_names(folder: Path, names: list[str], otherwise: str) -> None:
    """Raises ConfigError if there are any of these names, which are in the way."""
    if names:
        message = f"this folder already holds {some(names)}, which sdom-run needs and will not overwrite"
        raise ConfigError.of(message, f"Move what is in the way, or {otherwise}.", folder)


def was_claimed(folder: Path) -> bool:
    """Whether the folder's run.log is one that ``claim_folder`` created."""
    log = first_bytes(folder / RUN_LOG)
    return log == b"" or _CLAIM.encode() in (log or b"").partition(b"\n")[0]
