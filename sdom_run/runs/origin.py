"""Finds the inputs of a saved run or job again, and says how they have changed."""

import os
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PureWindowsPath

from sdom_run import bundled
from sdom_run.config.overrides import Override
from sdom_run.config.schema import Config
from sdom_run.config.sections import DesignConfig
from sdom_run.errors import Fault, InputError, some
from sdom_run.inputs.source import ProfileCache
from sdom_run.paths import local_path, sha256
from sdom_run.records import Record
from sdom_run.results.files import RECORD, read_json
from sdom_run.runs.reading import DESIGN, folders_of, moved, read_inputs
from sdom_run.runs.received import Saved, is_inside, is_remote, refuse_links, whole_folder


@dataclass
class Origin:
    """Where a saved run or job found its inputs, and their hashes."""

    folder: Path  # that the relative paths start from
    data: Record  # from provenance.locate_data
    hashes: dict[str, str]

    def __post_init__(self) -> None:
        samples = (self.data.get(key) or "" for key in ("sample", f"{DESIGN}sample"))
        for name in (*(each.removeprefix(DESIGN) for each in self.hashes), *samples):
            if PureWindowsPath(name).name != name or name == "..":
                message = f"its record is damaged, with the path {name!r} for the name of an input"
                raise InputError.of(message, "Restore it, or run the case again.", self.folder)

    def part(self, kind: str) -> "Origin":
        """The origin of the "data" alone, or of the "design"."""

        def own(entries: Record) -> Record:
            keys = (key for key in entries if key.startswith(DESIGN) == (kind == "design"))
            return {key.removeprefix(DESIGN): entries[key] for key in keys}

        return Origin(self.folder, own(self.data), own(self.hashes))

    def _find(self) -> Path | None:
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

    def place(self, saved_dir: str, kind: str) -> str:
        """The folder where these inputs are now. Raises InputError if there is none."""
        if not self.data:
            typed = saved_dir if is_remote(saved_dir, self.folder) else str(local_path(saved_dir))
            return replace(self, data={"dir": typed}).place(saved_dir, kind)
        if (place := self._find()) is None:
            remedy = f"Give their place as {kind}.dir=FOLDER."
            raise InputError.of("the inputs are no longer here, or are on another machine", remedy, saved_dir)
        return str(place)

    def check(self, config: Config, force: bool, cache: ProfileCache | None = None) -> list[str]:
        """Refuses inputs that have changed, or returns a warning. ``config`` is the saved one, relocated."""
        if not self.hashes:
            return ["The earlier run recorded no hashes, so its inputs may have changed since."]
        now, folders = read_inputs(config, cache).hashes, folders_of(config)

        def path(name: str) -> Path:
            return Path(folders["design" if name.startswith(DESIGN) else "data"]) / name.removeprefix(DESIGN)

        changes = {name: "has been added" for name in now if name not in self.hashes}
        for name, before in self.hashes.items():
            if "design" in folders or not name.startswith(DESIGN):
                digest = now.get(name) or _digest(path(name))
                if digest != before:
                    changes[name] = "has changed" if digest else "has gone"
        if changes and not force:
            remedy = "Restore the earlier inputs, or add --force to go on with them as they are."
            raise InputError(
                Fault(f"it {change} since the earlier run", remedy, str(path(name)))
                for name, change in changes.items()
            )
        kept = "The scalars, formulations and hours of its saved config still apply."
        return [f"Inputs differ from those of the earlier run: {some(changes)}. {kept}"] if changes else []


def _digest(path: Path) -> str | None:
    with suppress(OSError, ValueError):
        return sha256(path) if path.is_file() else None
    return None


def compared(saved: Config, new: Config, overrides: list[Override]) -> Config:
    """The saved config at the new one's folders. A design that is typed is new, and not moved."""
    config = moved(saved, {kind: at for kind, at in folders_of(new).items() if kind in folders_of(saved)})
    if any(each.moves("design") for each in overrides):
        config.design = DesignConfig()
    return config


@dataclass
class Lineage:
    """What a new run takes from the saved run whose config it starts from."""

    saved: Saved | None = None  # pointed at where its inputs are now
    overrides: list[str] = field(default_factory=list)
    origin: Origin | None = None  # None: the inputs are not compared
    force: bool = False
    typed: list[Override] = field(default_factory=list)

    @classmethod
    def of_run(cls, folder: Path, overrides: list[Override], force: bool = False) -> "Lineage":
        """Reads a run's folder, and finds its inputs unless the overrides give others."""
        saved = Saved.of_run(folder)
        record = read_json(folder / RECORD) if (folder / RECORD).exists() else {}
        origin = Origin(folder, record.get("data", {}), record.get("inputs", {}))
        for kind, place in folders_of(saved.config).items():
            if not any(each.moves(kind) for each in overrides):
                own = origin.part(kind)
                # Someone who has edited the folder in the saved config means that folder.
                if PureWindowsPath(place) != PureWindowsPath(own.data.get("dir") or ""):
                    own.data = {}
                getattr(saved.config, kind).dir = own.place(place, kind)
        earlier = [each for each in record.get("overrides", []) if not Override.parse(each).for_hydra]
        return cls(saved, earlier, origin, force, overrides)

    @property
    def parent(self) -> str | None:
        """The folder of the saved run, if there is one."""
        return str(self.saved.file.parent) if self.saved else None

    def notes(self, configs: list[Config]) -> list[str]:
        """Compares the inputs of these new configs with the saved run's."""
        if not (self.saved and self.origin):
            return []
        each = {config.data.dir: compared(self.saved.config, config, self.typed) for config in configs}
        return [note for config in each.values() for note in self.origin.check(config, self.force)]
