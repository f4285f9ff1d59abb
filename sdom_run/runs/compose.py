"""conf/ and overrides become a Config. Hydra composes the files; values are set here."""

import copy
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import yaml
from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.hydra import Hydra
from hydra._internal.utils import create_config_search_path
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from sdom_run import bundled
from sdom_run.config import Config
from sdom_run.errors import ConfigError, Fault, nearest
from sdom_run.inputs.folder import local_path
from sdom_run.runs.overrides import Override, escape
from sdom_run.schema import to_config

_HYDRA_DEFAULT_FOLDERS = {
    "run": "outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}",
    "sweep": "multirun/${now:%Y-%m-%d}/${now:%H-%M-%S}",
}


@contextmanager
def config_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # The presets have the names that users know, which are also those of the plugins' schemas.
            warnings.filterwarnings("ignore", r"\s*'hydra/launcher/\w+' is validated against")
            yield
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, UnicodeDecodeError) as error:
        reason = " ".join(str(error).split("Config search path")[0].split("full_key")[0].split()).rstrip(".")
        raise ConfigError([Fault(reason or repr(error.__cause__), "See sdom-run --help.")]) from None


@dataclass
class Composed:
    config: Config
    tree: DictConfig  # with Hydra's own settings

    def hydra_value(self, key: str) -> Any:
        with config_errors():
            value = OmegaConf.select(self.tree, f"hydra.{key}")
            return OmegaConf.to_container(value, resolve=True) if OmegaConf.is_config(value) else value

    @property
    def asks_for_sweep(self) -> bool:
        return bool(self.tree.hydra.mode == RunMode.MULTIRUN)

    def as_yaml(self, part: str, package: str | None, resolve: bool) -> str:
        """What ``--cfg`` prints."""
        kept = [str(key) for key in self.tree if part == "all" or (key == "hydra") == (part == "hydra")]
        node = OmegaConf.masked_copy(self.tree, kept)
        if package not in (None, "_global_"):
            node = OmegaConf.select(self.tree, str(package))
        return OmegaConf.to_yaml(node, resolve=resolve) if OmegaConf.is_config(node) else f"{node}\n"

    def folder(self, kind: str) -> Path | None:
        """``hydra.run.dir`` or ``hydra.sweep.dir``, if the user has set it."""
        unresolved: Any = OmegaConf.to_container(self.tree.hydra[kind])
        if unresolved["dir"] == _HYDRA_DEFAULT_FOLDERS[kind]:
            return None
        return local_path(str(self.hydra_value(f"{kind}.dir")))


class Composer:
    def __init__(
        self,
        config_path: str | Path | None = None,
        config_name: str = "config",
        config_dir: str | Path | None = None,
    ) -> None:
        version.setbase("1.3")
        OmegaConf.register_new_resolver("sample", lambda name: str(bundled.INPUTS / name), replace=True)
        self.config_name = config_name
        self.home = local_path(config_path) if config_path else bundled.CONF
        search_path = create_config_search_path(None)
        folders = [self.home, *([local_path(config_dir)] if config_dir else []), bundled.CONF]
        for position, folder in enumerate(dict.fromkeys(folders), 1):
            if not folder.is_dir():
                raise ConfigError(
                    [Fault("there is no such folder of configs", "Check the path.", str(folder))]
                )
            search_path.append(f"conf{position}", f"file://{folder}")
            search_path.get_path().insert(position, search_path.get_path().pop())
        self.loader = ConfigLoaderImpl(search_path)
        self.hydra = Hydra("sdom-run", self.loader)
        self._trees: dict[tuple[str, ...], DictConfig] = {}

    def tree(self, overrides: Sequence[Override]) -> DictConfig:
        """Hydra picks the files, once for each choice of them; values are then set on a copy."""
        for_hydra, values = self.sort(overrides)
        with config_errors():
            if for_hydra not in self._trees:
                self._trees[for_hydra] = self.loader.load_configuration(
                    self.config_name, list(for_hydra), RunMode.RUN, from_shell=False
                )
            tree = copy.deepcopy(self._trees[for_hydra])
            OmegaConf.set_struct(tree, False)
            for override in values:
                _assign(tree, override.path, override.value())
            named = sorted(str(each) for each in overrides if not each.for_hydra)
            tree.hydra.job.override_dirname = escape(",".join(named))
            tree.hydra.overrides.task = [escape(each) for each in named]
            return tree

    def compose(self, overrides: Sequence[Override], job_number: int = 0) -> Composed:
        tree = self.tree(overrides)
        tree.hydra.job.num = job_number
        with config_errors():
            current: Any = HydraConfig.instance()
            current.cfg, outer = tree, current.cfg
            try:
                nodes = {str(key): tree[key] for key in tree if key != "hydra"}
                data = {
                    key: OmegaConf.to_container(node, resolve=True) if OmegaConf.is_config(node) else node
                    for key, node in nodes.items()
                }
            finally:
                current.cfg = outer
        config = to_config(data)
        config.data.dir = str(local_path(config.data.dir))
        return Composed(config, tree)

    def sort(self, overrides: Sequence[Override]) -> tuple[tuple[str, ...], list[Override]]:
        """Those that Hydra must see, and those that only set a value."""
        for_hydra: list[str] = []
        chosen: list[Override] = []
        values: list[Override] = []
        for override in overrides:
            is_group = "." not in override.key and bool(self.loader.get_group_options(override.key))
            if override.names_folder:
                values.append(override)
            elif override.prefix == "~" or override.for_hydra:
                for_hydra.append(str(override))
            elif not is_group:
                values.append(override)
            elif override.key == "experiment":
                for name in _listed(override.value()):
                    self._require_option(override.key, name)
                for_hydra.append(f"+experiment={override.text}")
            else:
                chosen += self._group_values(override)
        return tuple(for_hydra), chosen + values

    def _group_values(self, override: Override) -> list[Override]:
        """A group's file as values. They win over an experiment, and work on a saved config too."""
        name = str(override.value())
        if override.key == "solver" and name not in self.loader.get_group_options("solver"):
            return [Override("", "solver.name", override.text)]
        self._require_option(override.key, name)
        with config_errors():
            tree = self.loader.load_configuration(f"{override.key}/{name}", [], RunMode.RUN, from_shell=False)
        content: Any = OmegaConf.to_container(tree[override.key])
        return [_Value("", f"{override.key}.{key}", None, value) for key, value in content.items()]

    def _require_option(self, group: str, name: str) -> None:
        options = self.loader.get_group_options(group)
        if name not in options:
            remedy = nearest(name, options) + (
                " For a folder of your own, use data.dir=." if group == "data" else ""
            )
            raise ConfigError([Fault(f"there is no {group} {name!r}", remedy, group)])


@dataclass(frozen=True)
class _Value(Override):
    given: Any

    def value(self) -> Any:
        return self.given


def _listed(value: Any) -> list[str]:
    return [str(each) for each in value] if isinstance(value, list) else [str(value)]


def _assign(node: DictConfig, path: list[str], value: Any) -> None:
    name = next(
        (key for key in node if str(key) == path[0]), path[0]
    )  # YAML reads an id such as 83 as a number
    if len(path) > 1 or (isinstance(value, dict) and value):
        if not isinstance(node.get(name), DictConfig):
            node[name] = {}
        inner = [(path[1:], value)] if len(path) > 1 else [([str(key)], item) for key, item in value.items()]
        for rest, item in inner:
            _assign(node[name], rest, item)
    else:
        node[name] = value


def to_yaml(config: Config) -> str:
    """Without the keys that have no value, and safe to read back."""

    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items() if item is not None}
        if isinstance(value, list):
            return [plain(item) for item in value]
        return escape(value) if isinstance(value, str) else value

    data = plain(asdict(config))
    first = ("case_name", "data", "n_hours", "annualize", "formulations", "scalars")
    return OmegaConf.to_yaml({key: data[key] for key in (*first, *data) if key in data})
