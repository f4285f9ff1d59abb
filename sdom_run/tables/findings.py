"""Collects faults and warnings, so that a user sees them all at once."""

from collections import Counter
from dataclasses import dataclass, field

from sdom_run.errors import Fault, InputError

MOST_FAULTS_A_FILE = 25


@dataclass(frozen=True)
class Place:
    file: str | None = None
    line: int | None = None
    column: str | None = None


class UnreadableError(Exception):
    """A fault after which the rest of a file means nothing."""

    def __init__(self, place: Place, message: str, remedy: str) -> None:
        super().__init__(message)
        self.place, self.message, self.remedy = place, message, remedy


@dataclass
class Findings:
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _counts: Counter[str | None] = field(default_factory=Counter)

    def fault(self, place: Place, message: str, remedy: str) -> None:
        fault = Fault(message, remedy, place.file, place.line, place.column)
        if fault in self.faults:
            return
        self._counts[place.file] += 1
        if self._counts[place.file] <= MOST_FAULTS_A_FILE:
            self.faults.append(fault)

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def raise_faults(self) -> None:
        if not self.faults:
            return
        unlisted = [
            Fault(f"{count - MOST_FAULTS_A_FILE:,} more faults", "Mend those above and check again.", file)
            for file, count in self._counts.items()
            if count > MOST_FAULTS_A_FILE
        ]
        raise InputError(self.faults + unlisted, self.warnings)
