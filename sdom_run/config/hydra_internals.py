"""Every use of a private part of Hydra, and what differs between Hydra 1.3 and 1.4."""

from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

import omegaconf
from hydra import utils, version
from hydra._internal.callbacks import Callbacks
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.hydra import Hydra
from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import create_config_search_path
from hydra.plugins.config_source import ConfigResult
from omegaconf import DictConfig, OmegaConf

from sdom_run import bundled
from sdom_run.config.yaml_text import as_typed

__all__ = ["Callbacks", "complete", "files_as_typed", "new_callbacks", "new_hydra", "register_resolver"]

_allow = getattr(utils, "execution_whitelist", None)  # new in Hydra 1.4
_is_old_omegaconf = omegaconf.__version__.startswith("2.3.")
register_resolver = getattr(OmegaConf, "register_new_resolver" if _is_old_omegaconf else "register_resolver")


class _TypedFiles(FileConfigSource):
    def load_config(self, config_path: str) -> ConfigResult:
        result = super().load_config(config_path)
        if Path(self.path) != bundled.CONF:
            result.config = OmegaConf.create(
                as_typed(Path(self.path, self._normalize_file_name(config_path)))
            )
        return result


@contextmanager
def files_as_typed() -> Iterator[None]:
    """The folders that Hydra opens meanwhile are read by ``as_typed``. A caller's own Hydra is left alone."""
    sources = SourcesRegistry.instance().types
    before, sources["file"] = sources["file"], _TypedFiles
    try:
        yield
    finally:
        sources["file"] = before


def complete(hydra: Hydra, config_name: str, request: str) -> None:
    """Answers ``--shell-completion``, without Hydra's argument parser, which Python 3.14 refuses."""
    from unittest.mock import patch

    def parse(words: list[str]) -> Namespace:
        return Namespace(overrides=words, config_name=None, multirun=False)

    with patch("hydra._internal.utils.get_args", parse):
        hydra.shell_completion(config_name, [request])


def new_callbacks(tree: DictConfig, targets: Iterable[str]) -> Callbacks:
    """The callbacks of the config. ``targets`` are the classes that it names, which Hydra 1.4 asks for."""
    with _allow(list(targets)) if _allow else nullcontext():
        return Callbacks(tree)


def new_hydra(folders: Sequence[Path]) -> Hydra:
    """A Hydra that looks for configs in these folders, in order."""
    if not _allow:
        version.setbase("1.3")
    search_path = create_config_search_path(None)
    for position, folder in enumerate(folders, 1):
        search_path.append(f"conf{position}", f"file://{folder}")
        search_path.get_path().insert(position, search_path.get_path().pop())
    with files_as_typed():
        return Hydra("sdom-run", ConfigLoaderImpl(search_path))
