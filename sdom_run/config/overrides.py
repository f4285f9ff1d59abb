"""Command-line overrides. Hydra's grammar reads their values, except for names and paths, which are text."""

import inspect
import math
import random
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from decimal import Decimal
from itertools import islice, product
from typing import Any

from hydra.core.override_parser import overrides_parser, overrides_visitor
from hydra.core.override_parser.types import FloatRange
from hydra.errors import HydraException

from sdom_run.config.schema import AreaConfig
from sdom_run.errors import ConfigError, Fault, some
from sdom_run.paths import local_path

_MOST_JOBS = 10_000
PATH_KEYS = ("data.dir", "design.dir")  # input folders
_TEXT_KEYS = (*PATH_KEYS, "case_name", "solver.executable")
_FOLDER_KEYS = ("hydra.run.dir", "hydra.sweep.dir", "hydra.sweep.subdir")  # text, with interpolation
_AREA_KEY = re.compile(rf"areas\.(.+?)\.((?:{'|'.join(each.name for each in fields(AreaConfig))})\..+)")
_CELL_KEY = re.compile(r"(\w+)\.set\.(.+)\.([^.]+)")
_QUOTED = r"""'[^']*'|"[^"]*\""""
_SWEEP_CALL = re.compile(r"(choice|range|sort|shuffle|glob|interval|tag)\(.*\)")

if sys.flags.optimize:  # Hydra's parser does work in its asserts, which python -O strips
    exec(compile(inspect.getsource(overrides_visitor), "hydra", "exec", optimize=0), vars(overrides_visitor))
    overrides_parser.HydraOverrideVisitor = overrides_visitor.HydraOverrideVisitor  # type: ignore[misc]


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
    return key.split(".", 2 if key.startswith(("solver.options.", "study.left.", "study.lasts.")) else -1)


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
            raise ConfigError.of(f"{argument!r} is neither a command nor an override", remedy)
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
        return f"{self.key}.".startswith(("hydra.", "hydra/"))

    @property
    def for_launcher(self) -> bool:
        return self.key.startswith(("hydra/launcher", "hydra.launcher.", "hydra.sweeper.max_batch_size"))

    def moves(self, kind: str) -> bool:
        """Whether it gives another folder for the data, or for the design."""
        return self.key in (kind, f"{kind}.dir")

    @property
    def _lists_ids(self) -> bool:
        return self.key.endswith((".exclude", "study.lose", "study.of")) and not self.key.startswith("hydra.")

    def _parsed(self) -> Any:
        try:
            return overrides_parser.OverridesParser.create().parse_override(f"key={self.text}")
        except HydraException as error:
            reason = str(error).splitlines()[0]
            fault = Fault(f"{self.text!r} cannot be read ({reason})", "Put quotes around text.", self.key)
            raise ConfigError([fault]) from None

    def value(self) -> Any:
        """As it is stored in a DictConfig."""
        text = self.text or ""
        if self.names_folder:
            return _unquote(text).replace("\\${", "/${")
        if self.key in _TEXT_KEYS and not _SWEEP_CALL.fullmatch(text):
            return None if text == "null" else escape(_unquote(text))
        first, *others = self.alternatives()
        if others:
            raise ConfigError.of(f"{text} is several values", "Add -m to sweep over them.", self.key)
        if first.text != self.text:
            return first.value()
        if self.key in _TEXT_KEYS:
            return escape(text)
        if self._lists_ids:
            names = [] if text == "null" else _split_commas(text.removeprefix("[").removesuffix("]"))
            return [escape(_unquote(name.strip())) for name in names]
        return self._parsed().value()

    def alternatives(self) -> list["Override"]:
        """One override for each value that a sweep takes."""
        if not self.text or self.names_folder or (self.key in PATH_KEYS and local_path(self.text).is_dir()):
            return [self]
        if (self.key in _TEXT_KEYS or self._lists_ids) and not _SWEEP_CALL.fullmatch(self.text):
            texts = _split_commas(self.text)
        elif not (parsed := self._parsed()).is_sweep_override():
            return [self]
        elif parsed.is_range_sweep():
            texts = self._range(parsed.value())
        elif parsed.is_choice_sweep() and parsed.value_type.name != "GLOB_CHOICE_SWEEP":
            texts = list(parsed.sweep_string_iterator())
            if self.key in _TEXT_KEYS:
                items = parsed.sweep_iterator(lambda item: getattr(item, "text", item))
                texts = [f'"{each}"' for each in items]
        else:
            remedy = "Use a,b,c or range(). glob() is for sweeps over a config group, such as solver or data."
            raise ConfigError.of(f"{self.text} has no list of values", remedy, self.key)
        if not texts:
            raise ConfigError.of(f"{self.text} holds no value", "Give at least one.", self.key)
        return [Override(self.prefix, self.key, text) for text in texts]

    def _range(self, sweep: Any) -> list[str]:
        """In decimals, so that 0.7 and a step of 0.1 give 0.8."""
        bounds = sweep.start, sweep.stop, sweep.step
        if not sweep.step or not all(map(math.isfinite, bounds)):
            raise ConfigError.of(f"{self.text} has no end", "Give finite numbers and a step.", self.key)
        whole = all(isinstance(each, int) for each in bounds)
        values = range(*bounds) if whole else FloatRange(*(Decimal(f"{each:.15g}") for each in bounds))
        texts = [str(each) for each in islice(values, _MOST_JOBS + 1)]
        return random.sample(texts, len(texts)) if sweep.shuffle else texts

    def without_glob(self, options: Callable[[], list[str]]) -> "Override":
        """With the names that its glob() matches among the options of its group."""
        if not (self.text or "").startswith("glob(") or not (names := options()):
            return self
        if not (matches := self._parsed().value().filter(names)):
            raise ConfigError.of(f"{self.text} matches nothing", f"There are: {some(names)}.", self.key)
        return Override(self.prefix, self.key, ",".join(matches))

    def shown(self) -> Any:
        """The value for a table."""
        value = self.value()
        return value if isinstance(value, int | float) else _unquote(self.text or "")


def expand(overrides: list[Override]) -> list[list[Override]]:
    """The overrides of each job of a sweep. The last override of a key wins."""
    choices = {override.key: override.alternatives() for override in overrides}
    if (count := math.prod(map(len, choices.values()))) > _MOST_JOBS:
        message = f"the sweep has {count:,} jobs or more, past the limit of {_MOST_JOBS:,}"
        raise ConfigError.of(message, "Sweep over fewer values.")
    return [list(job) for job in product(*choices.values())]
