"""Finds the inputs of a saved run or job again, and says how they have changed."""

import os
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sdom_run import bundled
from sdom_run.config import Config
from sdom_run.errors import Fault, InputError, some
from sdom_run.inputs.folder import local_path, sha256
from sdom_run.inputs.source import ProfileCache
from sdom_run.results.files import RECORD, read_json
from sdom_run.runs.compose import Composer
from sdom_run.runs.overrides import Override, expand
from sdom_run.runs.reading import read_inputs


@dataclass
class Origin:
    folder: Path  # that the relative paths start from
    data: dict[str, Any]  # from provenance.locate_data
    hashes: dict[str, str]

    def find(self) -> Path | None:
        """The first place that has the same files; failing that, the first that exists."""
        starts = {"snapshot": self.folder, "dir": Path(), "relative": self.folder, "sample": bundled.INPUTS}
        places = (start / self.data[key] for key, start in starts.items() if self.data.get(key))
        existing = [Path(os.path.normpath(place)) for place in places if os.path.isdir(place)]  # noqa: PTH112
        return next((place for place in existing if self._same_files(place)), next(iter(existing), None))

    def _same_files(self, place: Path) -> bool:
        with suppress(OSError):
            return all(sha256(place / name) == digest for name, digest in self.hashes.items())
        return False

    def place(self, saved_dir: str) -> str:
        if (place := self.find()) is None and self.data:
            remedy = "Give their new place as data.dir=FOLDER."
            raise InputError([Fault("the inputs are no longer here", remedy, saved_dir)])
        return str(place or saved_dir)

    def check(self, config: Config, force: bool, cache: ProfileCache | None = None) -> list[str]:
        """Refuses inputs that have changed, or returns a warning. ``config`` is the saved one, relocated."""
        if not self.hashes:
            return ["The earlier run recorded no hashes, so its inputs may have changed since."]
        place, now = Path(config.data.dir), read_inputs(config, cache=cache)
        changes = {name: "has been added" for name in now.hashes if name not in self.hashes}
        for name, digest in self.hashes.items():
            try:
                if sha256(place / name) != digest:
                    changes[name] = "has changed"
            except OSError:
                changes[name] = "has gone"
        if changes and not force:
            remedy = "Restore the earlier inputs, or add --force to go on with them as they are."
            raise InputError(
                Fault(f"it {change} since the earlier run", remedy, str(place / name))
                for name, change in changes.items()
            )
        message = (
            f"Inputs differ from those of the earlier run: {some(changes)}. "
            "The scalars, formulations and hours of its saved config still apply."
        )
        return [message] if changes else []


@dataclass
class Lineage:
    """What a new run takes from the saved run whose config it starts from."""

    parent: str | None = None
    data_dir: str | None = None  # where that run's inputs are now
    overrides: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def relocate(self, config: Config) -> Config:
        return moved(config, self.data_dir) if self.data_dir else config


def moved(config: Config, data_dir: str) -> Config:
    return replace(config, data=replace(config.data, dir=data_dir))


def _saved_run(composer: Composer, overrides: list[Override]) -> tuple[Origin, Lineage]:
    folder = composer.home
    record = read_json(folder / RECORD) if (folder / RECORD).exists() else {}
    origin = Origin(folder, record.get("data", {}), record.get("inputs", {}))
    earlier = [each for each in record.get("overrides", []) if not Override.parse(each).for_hydra]
    lineage = Lineage(str(folder), overrides=earlier)
    saved_dir = composer.compose([]).config.data.dir
    # Someone who has edited data.dir in the saved config means that folder.
    if not any(each.moves_data for each in overrides) and not _edited(saved_dir, origin):
        lineage.data_dir = origin.place(saved_dir)
    return origin, lineage


def _edited(saved_dir: str, origin: Origin) -> bool:
    return bool(origin.data) and saved_dir != str(local_path(origin.data["dir"]))


def lineage_of_config(composer: Composer, overrides: list[Override]) -> Lineage:
    """For ``--config-path``, which may name a run's folder. Its inputs are found, but not compared."""
    is_run = (composer.home / RECORD).is_file() and composer.config_name.removesuffix(".yaml") == "config"
    return _saved_run(composer, overrides)[1] if is_run else Lineage()


def lineage_of_rerun(composer: Composer, overrides: list[Override], force: bool) -> Lineage:
    origin, lineage = _saved_run(composer, overrides)
    for moves in expand([each for each in overrides if each.moves_data]):
        lineage.notes += origin.check(lineage.relocate(composer.compose(moves).config), force)
    return lineage
