"""Reads the inputs of a config, and fills in what the config left to the files."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from sdom_run.config.schema import Config, FormulationsConfig, ScalarsConfig
from sdom_run.errors import InputError
from sdom_run.inputs.assemble import read_case
from sdom_run.inputs.case import Case
from sdom_run.inputs.choices import resolved_formulations
from sdom_run.inputs.idle import warn_idle_overrides
from sdom_run.inputs.source import FolderSource, ProfileCache
from sdom_run.paths import sha256


@dataclass
class Reading:
    config: Config  # resolved, if there is a case
    outcome: Case | InputError
    hashes: dict[str, str]  # of the files that were read
    warnings: list[str]

    def checked_case(self) -> Case:
        if isinstance(self.outcome, InputError):
            raise self.outcome
        return self.outcome


def case_name(config: Config) -> str:
    return config.case_name or Path(config.data.dir).name or "case"


def read_inputs(config: Config, folder: Path | None = None, cache: ProfileCache | None = None) -> Reading:
    """From ``folder`` if given, in place of data.dir."""
    try:
        source = FolderSource(folder or Path(config.data.dir), config.data.year, cache)
    except InputError as error:
        return Reading(config, error, {}, [])
    try:
        case = read_case(source, config)
    except InputError as error:
        return Reading(config, error, _hashes(source), source.findings.warnings)
    warn_idle_overrides(source, config, case)
    resolved = replace(
        config,
        case_name=case_name(config),
        data=replace(config.data, year=source.folder.year),
        n_hours=case.hours,
        formulations=FormulationsConfig(**resolved_formulations(source, case.formulations)),
        scalars=ScalarsConfig(**case.scalars),
    )
    return Reading(resolved, case, _hashes(source), source.findings.warnings)


def _hashes(source: FolderSource) -> dict[str, str]:
    hashes = {}
    for path in sorted(source.folder.chosen.values()):
        with suppress(OSError):  # already a fault of the case
            hashes[path.name] = sha256(path)
    return hashes
