"""Puts the rows of an hourly table in order, from hour numbers or time stamps."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import NDArray

from sdom_run.inputs.case import Array
from sdom_run.inputs.findings import MOST_FAULTS_A_FILE, Findings, Place, UnreadableError
from sdom_run.inputs.numbers import parse_number

_STAMP = re.compile(
    r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})(?:,?[ T]+(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)?\s*([ap]m)?"
    r"\s*(z|[+-]\d\d:?\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def is_stamp(text: str) -> bool:
    return bool(_STAMP.fullmatch(text.strip())) and (":" in text or "/" in text or "-" in text)


def _whole_number(text: str) -> float:
    """Hours are whole, so 1,000 and 1.000 can only be a thousand."""
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        return float(re.sub(r"\D", "", text))
    return parse_number(text, "," if "," in text else ".")


def hour_numbers(texts: list[str]) -> Array:
    with suppress(ValueError, OverflowError):
        return np.array([int(text) for text in texts], dtype=float)
    if all(re.fullmatch(r"\d+[.,]0+", text) for text in texts):  # every hour is formatted with decimals
        texts = [re.split(r"[.,]", text)[0] for text in texts]
    return np.array([_whole_number(text) for text in texts])


def counts_up(texts: list[str]) -> bool:
    """Whether a column without a name holds hours."""
    if any(is_stamp(text) for text in texts[:3]):
        return True
    numbers = hour_numbers(texts)
    whole = numbers[(numbers >= 0) & (numbers % 1 == 0)] if np.isfinite(numbers).all() else numbers[:0]
    return len(set(whole)) > 0.9 * len(texts)


def _stamp_seconds(text: str, day_first: bool) -> float:
    if not (match := _STAMP.fullmatch(text)):
        return np.nan
    a, b, c, hour, minute, second = (int(part or 0) for part in match.groups()[:6])
    year, month, day = (a, b, c) if len(match[1]) == 4 else (c, b, a) if day_first else (c, a, b)
    if match[7]:
        hour = hour % 12 + (12 if match[7].lower() == "pm" else 0)
    try:
        offset = datetime.strptime((match[8] or "Z").upper(), "%z").utcoffset() if match[8] else None
        midnight = datetime(year + (2000 if year < 100 else 0), month, day, tzinfo=UTC)
    except ValueError:
        return np.nan
    return midnight.timestamp() + 3600 * hour + 60 * minute + second - (offset or timedelta()).total_seconds()


def _stamp_hours(texts: list[str]) -> tuple[Array, datetime | None]:
    """Hours counted from 1, and the first stamp. Day and month go in the order that packs them closest."""
    readings = [np.array([_stamp_seconds(text, first) for text in texts]) for first in (True, False)]

    def disorder(seconds: Array) -> tuple[int, float]:
        valid = seconds[np.isfinite(seconds)]
        return len(seconds) - len(valid), float(np.ptp(valid)) if len(valid) else 0.0

    seconds = min(readings, key=disorder)
    if np.isnan(seconds).all():
        return seconds, None
    start = np.nanmin(seconds)
    # Spreadsheets store times as fractions of a day, which can come back a second short.
    return np.round((seconds - start) / 60) / 60 + 1, _EPOCH + timedelta(seconds=float(start))


def order_rows(
    texts: list[str], lines: NDArray[np.int_], place: Place, load_file: str, findings: Findings
) -> tuple[NDArray[np.int_], datetime | None]:
    """The order in which the rows run, and the first time stamp if there are stamps."""
    stamped = any(is_stamp(text) for text in texts[:3])
    hours, start = _stamp_hours(texts) if stamped else (hour_numbers(texts), None)

    def at(row: int) -> Place:
        return Place(place.file, int(lines[row]), place.column)

    unreadable = np.flatnonzero(~np.isfinite(hours) | (hours < 0))
    for row in unreadable[:MOST_FAULTS_A_FILE]:
        remedy = "Give every row an hour number or a time stamp, and delete notes and totals."
        findings.fault(at(row), f"{texts[row]!r} is not an hour", remedy)
    if len(unreadable):
        return np.arange(len(texts)), start

    order = np.argsort(hours, kind="stable")
    if len(fractional := np.flatnonzero(hours % 1)):
        minutes = 60 * np.median(np.diff(hours[order])) if len(hours) > 1 else 60
        kind = "half-hourly" if minutes == 30 else f"in steps of {minutes:g} minutes"
        beside = f", and cannot be used beside {load_file}" if load_file != place.file else ""
        message = f"{texts[fractional[0]]!r} is not a whole hour"
        message += f": the file is {kind}{beside}" if minutes < 60 else ""
        raise UnreadableError(at(fractional[0]), message, "Give every file one row an hour.")

    steps = np.diff(hours[order], prepend=min(hours.min(), 1) - 1)
    clock = " Time stamps must not shift for daylight saving." if stamped else ""
    for position in np.flatnonzero(steps != 1)[:MOST_FAULTS_A_FILE]:
        row, gap = order[position], int(steps[position]) - 1
        if gap < 0:
            message = f"hour {texts[row]} is repeated from line {lines[order[position - 1]]}"
            findings.fault(at(row), message, "Keep one row an hour." + clock)
        else:
            last = int(hours[row]) - 1
            missing = f"hour {last} is" if gap == 1 else f"hours {last - gap + 1} to {last} are"
            findings.fault(at(row), f"{missing} missing before {texts[row]}", "Add a row an hour." + clock)
    return order, start
