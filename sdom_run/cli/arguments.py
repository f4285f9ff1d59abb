"""The flags that every verb with overrides shares."""

import argparse
from pathlib import Path

from sdom_run.runs.compose import Composer
from sdom_run.runs.overrides import Override


def config_parser(verb: str, description: str | None = None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"sdom-run {verb}".strip(), description=description, allow_abbrev=False)
    parser.add_argument("--config-dir", "-cd", metavar="DIR", help="also look for configs here")
    return parser


def add_overrides(parser: argparse.ArgumentParser, other_config: bool = True) -> None:
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE", help="see sdom-run --help")
    if other_config:
        parser.add_argument(
            "--config-path", "-cp", metavar="DIR", help="the folder of the config to start from"
        )
        parser.add_argument("--config-name", "-cn", default="config", metavar="NAME", help="its name")


def composer_for(options: argparse.Namespace) -> Composer:
    name = Path(options.config_name)
    if name.is_absolute():
        return Composer(name.parent, name.name, options.config_dir)
    return Composer(options.config_path, options.config_name, options.config_dir)


def overrides_of(options: argparse.Namespace) -> list[Override]:
    return [Override.parse(argument) for argument in options.overrides]
