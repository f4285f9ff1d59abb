"""Command-line overrides. Hydra's grammar reads their values, except for names and paths, which are text."""

import math
import re
from dataclasses import dataclass, fields
from itertools import product
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from sdom_run.config import AreaConfig
from sdom_run.errors import ConfigError, Fault
from sdom_run.inputs.folder import local_path

_MOST_JOBS = 10_000
_TEXT_KEYS = ("data.dir", "case_name", "solver.executable")
_FOLDER_KEYS = ("hydra.run.dir", "hydra.sweep.dir", "hydra.sweep.subdir")  # text, with interpolation
_AREA_KEY = re.compile(rf"areas\.(.+?)\.((?:{'|'.join(each.name for each in fields(AreaConfig))})\..+)")
_CELL_KEY = re.compile(r"(\w+)\.set\.(.+)\.([^.]+)")
_QUOTED = r"""'[^']*'|"[^"]*\""""


def escape(text: str) -> str:
    """Text that OmegaConf reads back as it is, and not as an interpolation."""
    return re.sub(r"(\\*)\$\{", lambda match: 2 * match[1] + "\\${", text)


def _unquote(text: str) -> str:
    return text[1:-1] if re.fullmatch(_QUOTED, text) else text


def _split_commas(text: str) -> list[str]:
    """At the commas outside quotes and brackets."""
    return re.findall(rf"(?:{_QUOTED}|\[[^\]]*\]|[^,])+", text)


def _key_path(key: str) -> list[str]:
    """Ids may hold dots, so they are found by what stands around them."""
    if match := _AREA_KEY.fullmatch(key):
        return ["areas", _unquote(match[1]), *_key_path(match[2])]
    if match := _CELL_KEY.fullmatch(key):
        return [match[1], "set", _unquote(match[2]), match[3]]
    return key.split(".", 2 if key.startswith("solver.options.") else -1)


@dataclass(frozen=True)
class Override:
    prefix: str
    key: str
    text: str | None

    @classmethod
    def parse(cls, argument: str) -> "Override":
        match = re.fullmatch(r"(\+{0,2}|~)([^=+~][^=]*)(?:=(.*))?", argument, re.DOTALL)
        if not match or (match[3] is None and match[1] != "~"):
            remedy = "Write key=value, as in data.dir=my_case; quote it whole if it has spaces. See --help."
            raise ConfigError([Fault(f"{argument!r} is neither a command nor an override", remedy)])
        return cls(match[1], match[2], match[3])

    def __str__(self) -> str:
        return self.prefix + self.key + ("" if self.text is None else f"={self.text}")

    @property
    def path(self) -> list[str]:
        return _key_path(self.key)

    @property
    def names_folder(self) -> bool:
        return self.key in _FOLDER_KEYS

    @property
    def for_hydra(self) -> bool:
        return self.key.startswith(("hydra.", "hydra/"))

    @property
    def for_launcher(self) -> bool:
        return self.key.startswith(("hydra/launcher", "hydra.launcher.", "hydra.sweeper.max_batch_size"))

    @property
    def moves_data(self) -> bool:
        return self.key in ("data", "data.dir")

    @property
    def _lists_ids(self) -> bool:
        return self.key.endswith(".exclude") and not self.key.startswith("hydra.")

    def _parsed(self) -> Any:
        try:
            return OverridesParser.create().parse_override(f"key={self.text}")
        except HydraException as error:
            reason = str(error).splitlines()[0]
            fault = Fault(f"{self.text!r} cannot be read ({reason})", "Put quotes around text.", self.key)
            raise ConfigError([fault]) from None

    def value(self) -> Any:
        """As it is stored in a DictConfig."""
        text = self.text or ""
        if self.key in _TEXT_KEYS:
            return None if text == "null" else escape(_unquote(text))
        if self.names_folder:
            return _unquote(text)
        if len(self.alternatives()) > 1:
            raise ConfigError([Fault(f"{text} is several values", "Add -m to sweep over them.", self.key)])
        if self._lists_ids:
            names = [] if text == "null" else _split_commas(text.removeprefix("[").removesuffix("]"))
            return [escape(_unquote(name.strip())) for name in names]
        return self._parsed().value()

    def alternatives(self) -> list["Override"]:
        """One override for each value that a sweep takes."""
        if not self.text or self.names_folder or (self.key == "data.dir" and local_path(self.text).is_dir()):
            return [self]
        if self.key in _TEXT_KEYS or self._lists_ids:
            texts = _split_commas(self.text)
        elif (parsed := self._parsed()).is_sweep_override():
            if not (parsed.is_choice_sweep() or parsed.is_range_sweep()):
                raise ConfigError(
                    [Fault(f"{self.text} has no list of values", "Use a,b,c or range().", self.key)]
                )
            texts = list(parsed.sweep_string_iterator())
        else:
            return [self]
        if not texts:
            raise ConfigError([Fault(f"{self.text} holds no value", "Give at least one.", self.key)])
        return [Override(self.prefix, self.key, text) for text in texts]

    def shown(self) -> Any:
        """The value for a table."""
        value = self.value()
        return value if isinstance(value, int | float) else _unquote(self.text or "")


def expand(overrides: list[Override]) -> list[list[Override]]:
    """The overrides of each job of a sweep. The last override of a key wins."""
    choices = {override.key: override.alternatives() for override in overrides}
    if (count := math.prod(map(len, choices.values()))) > _MOST_JOBS:
        message = f"the sweep has {count:,} jobs, past the limit of {_MOST_JOBS:,}"
        raise ConfigError([Fault(message, "Sweep over fewer values.")])
    return [list(job) for job in product(*choices.values())]
