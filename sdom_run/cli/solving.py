"""The verbs that solve."""

import argparse
import sys

from sdom_run.cli.arguments import add_overrides, composer_for, config_parser, overrides_of
from sdom_run.cli.display import Status, print_reasons, print_run, print_warnings, shown_path
from sdom_run.errors import InfeasibleError, SdomRunError
from sdom_run.runs.compose import Composer, config_errors
from sdom_run.runs.folders import RUN_LOG, claim_folder
from sdom_run.runs.overrides import Override

_INFO = ["all", "config", "defaults", "defaults-tree", "plugins", "searchpath"]


def run_command(arguments: list[str]) -> str:
    parser = config_parser("")
    add_overrides(parser)
    parser.add_argument("--multirun", "-m", action="store_true")
    parser.add_argument("--run", "-r", action="store_true")
    parser.add_argument("--cfg", "-c", choices=["job", "hydra", "all"])
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("--package", "-p")
    parser.add_argument("--info", "-i", nargs="?", const="all", choices=_INFO)
    parser.add_argument("--hydra-help", action="store_true")
    options = parser.parse_intermixed_args(arguments)
    composer, overrides = composer_for(options), overrides_of(options)
    if options.cfg or options.info or options.hydra_help:
        _show(composer, overrides, options, parser)
        return "optimal"
    return _run_one(composer, overrides)


def _show(
    composer: Composer,
    overrides: list[Override],
    options: argparse.Namespace,
    parser: argparse.ArgumentParser,
) -> None:
    with config_errors():
        if options.cfg:
            print(composer.compose(overrides).as_yaml(options.cfg, options.package, options.resolve), end="")
        elif options.info:
            composer.hydra.show_info(options.info, composer.config_name, list(composer.sort(overrides)[0]))
        else:
            composer.hydra.hydra_help(composer.config_name, parser, argparse.Namespace(overrides=[]))


def _run_one(composer: Composer, overrides: list[Override]) -> str:
    composed = composer.compose(overrides)
    with Status() as status:
        from sdom_run.runs.job import Job, run_job

        folder = claim_folder(composed.folder("run"))
        result, error = run_job(Job(composed.config, [str(each) for each in overrides], folder), status)
    print_warnings(result.warnings)
    if isinstance(error, InfeasibleError):
        print_reasons(error.reasons)
    elif isinstance(error, SdomRunError):
        print(f"Error: {error}", file=sys.stderr)
    elif isinstance(error, Exception):
        log = shown_path(folder / RUN_LOG)
        print(
            f"Error: {result.record['error']}\nThis is a fault of sdom-run. Please report it, with {log}.",
            file=sys.stderr,
        )
    print_run(result.record, folder)
    return result.status
