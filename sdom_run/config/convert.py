"""Plain data becomes a Config, or one error that lists every key and value at fault."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import is_dataclass
from difflib import get_close_matches
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

from sdom_run.config.schema import Config, Scalar
from sdom_run.errors import ConfigError, Fault, nearest

_TYPE_NAMES = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}
_RANGES = {
    **dict.fromkeys(("scale", "capacity_scale", "time_limit"), (0, math.inf)),
    **dict.fromkeys(("slack", "recovery_hours", "critical_load"), (0, math.inf)),
    **dict.fromkeys(("hours", "every"), (1, math.inf)),
    **dict.fromkeys(("served_share", "critical_share", "mip_gap"), (0, 1)),
    "threads": (1, 4096),
}


def to_config(data: dict[str, Any]) -> Config:
    faults: list[Fault] = []
    config = _convert(data, Config, "", faults)
    if faults:
        raise ConfigError(faults)
    return config


def _keys(kind: Any, prefix: str = "") -> Iterator[str]:
    for name, inner in get_type_hints(kind).items():
        yield prefix + name
        if is_dataclass(inner):
            yield from _keys(inner, f"{prefix}{name}.")


def _unknown_key(path: str, name: str, siblings: list[str]) -> Fault:
    elsewhere = [key for key in _keys(Config) if key.casefold().endswith(f".{name.casefold()}")]
    if elsewhere and not get_close_matches(name, siblings):
        return Fault("there is no such key", f"Did you mean {' or '.join(elsewhere[:3])}?", path + name)
    return Fault("there is no such key", nearest(name, siblings), path + name)


def _convert(value: Any, kind: Any, key: str, faults: list[Fault]) -> Any:
    path = f"{key}." if key else ""
    if kind is Any or (isinstance(kind, UnionType) and value is None):
        return value
    if kind == Scalar and (value is None or str(value).casefold() == "none"):
        return value and "none"
    kind = get_args(kind)[0] if isinstance(kind, UnionType) or kind == Scalar else kind
    if get_origin(kind) is list:
        items = value if isinstance(value, list) else [] if value is None else [value]
        return [_convert(item, get_args(kind)[0], key, faults) for item in items]
    if kind in _TYPE_NAMES:
        return _scalar(value, kind, key, faults)

    hints = get_type_hints(kind) if is_dataclass(kind) else None
    if not isinstance(value, dict | None):
        remedy = f"Set one of them, as in {path}{next(iter(hints)) if hints else 'NAME'}=VALUE."
        faults.append(Fault(f"this holds other keys, and cannot be {value!r}", remedy, key))
        return None
    entries = {str(name): item for name, item in (value or {}).items()}
    given = {name: item for name, item in entries.items() if item is not None}
    if hints is None:
        return {name: _convert(item, get_args(kind)[1], path + name, faults) for name, item in given.items()}
    faults += [_unknown_key(path, name, list(hints)) for name in entries if name not in hints]
    known = [name for name in given if name in hints]
    return kind(**{name: _convert(given[name], hints[name], path + name, faults) for name in known})


def _scalar(value: Any, kind: type, key: str, faults: list[Fault]) -> Any:
    if kind is str and not isinstance(value, dict | list):
        return str(value)
    if kind is bool and value in (True, False):
        return bool(value)
    if kind in (int, float) and not isinstance(value, bool):
        with suppress(TypeError, ValueError, OverflowError):
            number = float(value)
            low, high = _RANGES.get(key.rpartition(".")[2], (-math.inf, math.inf))
            if math.isfinite(number) and kind(number) == number:
                if not low <= number <= high:
                    remedy = f"Give {low} or more." if high == math.inf else f"Give from {low} to {high}."
                    faults.append(Fault(f"{value!r} is out of range", remedy, key))
                return kind(number)
    faults.append(Fault(f"{value!r} is not {_TYPE_NAMES[kind]}", f"Give {_TYPE_NAMES[kind]}.", key))
    return None
