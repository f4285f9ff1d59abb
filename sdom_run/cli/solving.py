"""The verbs that solve."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from sdom_run.cli.arguments import add_overrides, composer_for, config_parser, overrides_of
from sdom_run.cli.display import Status, print_reasons, print_run, print_warnings, shown_path
from sdom_run.errors import ConfigError, Fault, InfeasibleError, SdomRunError
from sdom_run.inputs.folder import local_path
from sdom_run.results.files import CONFIG, SWEEP_RECORD
from sdom_run.runs.compose import Composed, Composer, config_errors
from sdom_run.runs.folders import RUN_LOG, claim_folder
from sdom_run.runs.origin import Lineage, lineage_of_config, lineage_of_rerun
from sdom_run.runs.overrides import Override
from sdom_run.runs.plan import Plan, plan_sweep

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
    if not (options.cfg or options.info or options.hydra_help):
        sweeps = True if options.multirun else False if options.run else None
        return _solve(composer, overrides, sweeps, lineage_of_config(composer, overrides))
    with config_errors():
        if options.cfg:
            print(composer.compose(overrides).as_yaml(options.cfg, options.package, options.resolve), end="")
        elif options.info:
            composer.hydra.show_info(options.info, composer.config_name, list(composer.sort(overrides)[0]))
        else:
            composer.hydra.hydra_help(composer.config_name, parser, argparse.Namespace(overrides=[]))
    return "optimal"


def rerun_command(arguments: list[str]) -> str:
    parser = config_parser("rerun", "Repeat a run or a sweep from its saved config, into a new folder.")
    parser.add_argument("folder", metavar="RUN", type=local_path)
    add_overrides(parser, other_config=False)
    parser.add_argument("--force", action="store_true", help="go on although an input has changed")
    parser.add_argument("--multirun", "-m", action="store_true", help="sweep, starting from that run")
    options = parser.parse_intermixed_args(arguments)
    folder, overrides = options.folder, overrides_of(options)
    if (folder / SWEEP_RECORD).is_file():
        plan = Plan.load(folder).repeated(folder, overrides, options.config_dir, options.force)
        return _sweep(plan, [each for each in overrides if each.names_folder], options.config_dir)
    if not (folder / CONFIG).is_file():
        raise ConfigError([Fault(f"it has no {CONFIG}", "Give a folder from sdom-run list.", str(folder))])
    composer = Composer(folder, "config", options.config_dir)
    return _solve(
        composer, overrides, options.multirun or None, lineage_of_rerun(composer, overrides, options.force)
    )


def resume_command(arguments: list[str]) -> str:
    parser = config_parser("resume", "Run the jobs that have no finished result for their config and inputs.")
    parser.add_argument("folder", metavar="SWEEP", type=local_path)
    add_overrides(parser, other_config=False)
    options = parser.parse_intermixed_args(arguments)
    plan = Plan.load(options.folder)
    plan.amend(options.folder, overrides_of(options), options.config_dir)
    return _sweep(plan, [], options.config_dir, options.folder)


def _sweep(plan: Plan, placement: list[Override], config_dir: str | None, folder: Path | None = None) -> str:
    from sdom_run.cli.sweeping import run_sweep

    settings = Composer(config_dir=config_dir).compose([*plan.launcher_overrides(), *placement])
    return run_sweep(plan, settings, folder)


def _solve(composer: Composer, overrides: list[Override], sweeps: bool | None, lineage: Lineage) -> str:
    """``sweeps`` is None where the config decides, by ``hydra.mode``."""
    first = composer.compose([each.alternatives()[0] for each in overrides])
    if not (first.asks_for_sweep if sweeps is None else sweeps):
        single = all(len(each.alternatives()) == 1 for each in overrides)
        return _run_one(first if single else composer.compose(overrides), overrides, lineage)
    from sdom_run.cli.sweeping import run_sweep

    plan = plan_sweep(composer, overrides)
    for job in plan.jobs:
        job.config, job.overrides = lineage.relocate(job.config), [*lineage.overrides, *job.overrides]
    return run_sweep(replace(plan, parent=lineage.parent, notes=lineage.notes), first)


def _run_one(composed: Composed, overrides: list[Override], lineage: Lineage) -> str:
    config, texts = lineage.relocate(composed.config), [*lineage.overrides, *map(str, overrides)]
    with Status() as status:
        from sdom_run.runs.job import Job, run_job

        folder = claim_folder(composed.folder("run"))
        result, error = run_job(Job(config, texts, folder, lineage.parent, lineage.notes), status)
    print_warnings(result.warnings)
    if isinstance(error, InfeasibleError):
        print_reasons(error.reasons)
    elif isinstance(error, SdomRunError):
        print(f"Error: {error}", file=sys.stderr)
    elif isinstance(error, Exception):
        remedy = f"This is a fault of sdom-run. Please report it, with {shown_path(folder / RUN_LOG)}."
        print(f"Error: {result.record['error']}\n{remedy}", file=sys.stderr)
    print_run(result.record, folder)
    return result.status
