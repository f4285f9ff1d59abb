"""Finds the inputs of a saved run or job again, and says how they have changed."""

import os
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from sdom_run import bundled
from sdom_run.config.overrides import Override
from sdom_run.config.schema import Config
from sdom_run.errors import Fault, InputError, some
from sdom_run.inputs.source import ProfileCache
from sdom_run.paths import local_path, sha256
from sdom_run.results.files import RECORD, read_json
from sdom_run.runs.reading import read_inputs
from sdom_run.runs.received import Saved, is_inside, is_remote, refuse_links, whole_folder


@dataclass
class Origin:
    folder: Path  # that the relative paths start from
    data: dict[str, Any]  # from provenance.locate_data
    hashes: dict[str, str]

    def __post_init__(self) -> None:
        for name in (*self.hashes, self.data.get("sample") or ""):
            if PureWindowsPath(name).name != name or name == "..":
                message = f"its record is damaged, with the path {name!r} for the name of an input"
                raise InputError.of(message, "Restore it, or run the case again.", self.folder)

    def find(self) -> Path | None:
        """The first place that has the same files; failing that, the first that exists."""
        starts = {"snapshot": self.folder, "dir": Path(), "relative": self.folder, "sample": bundled.INPUTS}
        whole, existing = whole_folder(self.folder), []
        for key, start in starts.items():
            if self.data.get(key) and not is_remote(self.data[key], self.folder):
                place = Path(os.path.abspath(start / self.data[key]))  # noqa: PTH100 (keeps links)
                if os.path.isdir(place) and (key != "snapshot" or is_inside(place, whole)):  # noqa: PTH112
                    refuse_links([place, *place.iterdir()] if place.is_relative_to(whole) else [], whole)
                    existing.append(place)
        existing = list(dict.fromkeys(existing))
        same = (place for place in existing if len(existing) == 1 or self._same_files(place))
        return next(same, next(iter(existing), None))

    def _same_files(self, place: Path) -> bool:
        return all(_digest(place / name) == digest for name, digest in self.hashes.items())

    def place(self, saved_dir: str) -> str:
        if not self.data:
            typed = saved_dir if is_remote(saved_dir, self.folder) else str(local_path(saved_dir))
            return replace(self, data={"dir": typed}).place(saved_dir)
        if (place := self.find()) is None:
            remedy = "Give their place as data.dir=FOLDER."
            raise InputError.of("the inputs are no longer here, or are on another machine", remedy, saved_dir)
        return str(place)

    def check(self, config: Config, force: bool, cache: ProfileCache | None = None) -> list[str]:
        """Refuses inputs that have changed, or returns a warning. ``config`` is the saved one, relocated."""
        if not self.hashes:
            return ["The earlier run recorded no hashes, so its inputs may have changed since."]
        place, now = Path(config.data.dir), read_inputs(config, cache=cache).hashes
        changes = {name: "has been added" for name in now if name not in self.hashes}
        for name, before in self.hashes.items():
            if (digest := now.get(name) or _digest(place / name)) != before:
                changes[name] = "has changed" if digest else "has gone"
        if changes and not force:
            remedy = "Restore the earlier inputs, or add --force to go on with them as they are."
            raise InputError(
                Fault(f"it {change} since the earlier run", remedy, str(place / name))
                for name, change in changes.items()
            )
        kept = "The scalars, formulations and hours of its saved config still apply."
        return [f"Inputs differ from those of the earlier run: {some(changes)}. {kept}"] if changes else []


def _digest(path: Path) -> str | None:
    with suppress(OSError, ValueError):
        return sha256(path) if path.is_file() else None
    return None


def moved(config: Config, data_dir: str) -> Config:
    return replace(config, data=replace(config.data, dir=data_dir))


@dataclass
class Lineage:
    """What a new run takes from the saved run whose config it starts from."""

    saved: Saved | None = None  # pointed at where its inputs are now
    overrides: list[str] = field(default_factory=list)
    origin: Origin | None = None  # None: the inputs are not compared
    force: bool = False

    @classmethod
    def of_run(cls, folder: Path, overrides: list[Override], force: bool = False) -> "Lineage":
        saved = Saved.of_run(folder)
        record = read_json(folder / RECORD) if (folder / RECORD).exists() else {}
        origin = Origin(folder, record.get("data", {}), record.get("inputs", {}))
        earlier = record.get("overrides", [])
        data = saved.config.data
        if not any(each.moves_data for each in overrides):
            # Someone who has edited data.dir in the saved config means that folder.
            edited = PureWindowsPath(data.dir) != PureWindowsPath(origin.data.get("dir") or "")
            data.dir = (replace(origin, data={}) if edited else origin).place(data.dir)
        return cls(saved, [each for each in earlier if not Override.parse(each).for_hydra], origin, force)

    @property
    def parent(self) -> str | None:
        return str(self.saved.file.parent) if self.saved else None

    def notes(self, configs: list[Config]) -> list[str]:
        """Compares the inputs of these new configs with the saved run's."""
        if not (self.saved and self.origin):
            return []
        places = dict.fromkeys(config.data.dir for config in configs)
        relocated = (moved(self.saved.config, place) for place in places)
        return [note for config in relocated for note in self.origin.check(config, self.force)]
