"""Every use of a private part of Hydra, and what differs between Hydra 1.3 and 1.4."""

import inspect
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import cast

import omegaconf
from hydra import utils, version
from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.hydra import Hydra
from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import create_config_search_path
from hydra.core.config_loader import ConfigLoader
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser import overrides_parser, overrides_visitor
from hydra.core.plugins import Plugins
from hydra.plugins.config_source import ConfigResult
from hydra.plugins.launcher import Launcher
from hydra.types import HydraContext, RunMode
from omegaconf import DictConfig, OmegaConf

from sdom_run import bundled
from sdom_run.config.yaml_text import as_typed

PLUGIN_PACKAGES = ("hydra_plugins.", "hydra._internal.core_plugins.")
_allow = getattr(utils, "execution_whitelist", None)  # new in Hydra 1.4
_is_old_omegaconf = omegaconf.__version__.startswith("2.3.")
register_resolver = getattr(OmegaConf, "register_new_resolver" if _is_old_omegaconf else "register_resolver")
_REPLACE = {"replace": True} if "replace" in inspect.signature(ConfigStore.store).parameters else {}  # 1.4

if sys.flags.optimize:  # Hydra's parser does work in its asserts, which python -O strips
    exec(compile(inspect.getsource(overrides_visitor), "hydra", "exec", optimize=0), vars(overrides_visitor))
    overrides_parser.HydraOverrideVisitor = overrides_visitor.HydraOverrideVisitor  # type: ignore[misc]


def store_anew(name: str, node: object) -> None:
    """Replaces a stored config. The store is looked up each time, since a launcher may have swapped it."""
    ConfigStore.instance().store(name, node, **_REPLACE)  # type: ignore[arg-type]


class _TypedFiles(FileConfigSource):
    def load_config(self, config_path: str) -> ConfigResult:
        result = super().load_config(config_path)
        if Path(self.path) != bundled.CONF:
            file = Path(self.path, self._normalize_file_name(config_path))
            result.config = OmegaConf.create(as_typed(file))
        return result


@contextmanager
def _files_as_typed() -> Iterator[None]:
    """Has Hydra read files with ``as_typed``, but only meanwhile: a caller may have a Hydra of its own."""
    sources = SourcesRegistry.instance().types
    before, sources["file"] = sources["file"], _TypedFiles
    try:
        yield
    finally:
        sources["file"] = before


class SearchPath:
    """A Hydra that looks for configs in these folders, in order. It is not the global one."""

    def __init__(self, folders: Sequence[Path]) -> None:
        if not _allow:
            version.setbase("1.3")
        search_path = create_config_search_path(None)
        for position, folder in enumerate(folders, 1):
            search_path.append(f"conf{position}", f"file://{folder}")
            search_path.get_path().insert(position, search_path.get_path().pop())
        with _files_as_typed():
            self._hydra = Hydra("sdom-run", ConfigLoaderImpl(search_path))
        self.loader: ConfigLoader = self._hydra.config_loader

    def load(self, name: str | None, overrides: Iterable[str] = ()) -> DictConfig:
        """Composes the files of a config, with Hydra's own settings."""
        with _files_as_typed():
            return self.loader.load_configuration(name, list(overrides), RunMode.RUN, from_shell=False)

    def show_info(self, topic: str, name: str, overrides: Iterable[str]) -> None:
        """Answers ``--info``."""
        self._hydra.show_info(topic, name, list(overrides))

    def show_help(self, parser: ArgumentParser) -> None:
        """Answers ``--hydra-help``."""
        self._hydra.hydra_help(None, parser, Namespace(overrides=[]))

    def complete(self, name: str, request: str) -> None:
        """Answers ``--shell-completion``, without Hydra's argument parser, which Python 3.14 refuses."""
        from unittest.mock import patch

        def parse(words: list[str]) -> Namespace:
            return Namespace(overrides=words, config_name=None, multirun=False)

        with patch("hydra._internal.utils.get_args", parse):
            self._hydra.shell_completion(name, [request])


def new_callbacks(tree: DictConfig, targets: Iterable[str]) -> Callbacks:
    """The callbacks of the config. ``targets`` are the classes that it names, which Hydra 1.4 asks for."""
    with _allow(list(targets)) if _allow else nullcontext():
        return Callbacks(tree)


def new_launcher(tree: DictConfig, task: Callable[[DictConfig], None]) -> Launcher:
    """The launcher that the config names. The task also stands in for the config loader."""
    context = HydraContext(cast(ConfigLoader, task), Callbacks())
    return Plugins.instance().instantiate_launcher(hydra_context=context, task_function=task, config=tree)
