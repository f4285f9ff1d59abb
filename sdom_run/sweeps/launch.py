"""Hands the jobs of a sweep to one of Hydra's launchers."""

import copy
import importlib.util
import os
import secrets
import signal
import site
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.plugins import Plugins
from hydra.core.utils import env_override
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf

from sdom_run.config.compose import Composed, config_errors, placed
from sdom_run.config.hydra_internals import Callbacks
from sdom_run.config.overrides import escape
from sdom_run.errors import ConfigError, InputError
from sdom_run.results.files import RECORD, read_json, write_json
from sdom_run.runs import provenance
from sdom_run.runs.callbacks import around_job
from sdom_run.runs.reading import case_name
from sdom_run.sweeps import worker
from sdom_run.sweeps.jobs import JobList

_LEAVE_LOGGING = {"version": 1, "incremental": True, "root": None}
_HOME_KEYS = ("HOME", "USERPROFILE")


class Launcher:
    def __init__(self, composed: Composed, listing: JobList, cores: int) -> None:
        """Raises ConfigError if the launcher is not installed, or a job's variables have no value."""
        self._tree, self._cores = copy.deepcopy(composed.tree), cores
        self._tree.hydra.job.env_set = {}  # each job sets its own
        self._environments = listing.environments or [
            job.composed(composed.tree, number).environment("sweep")
            if composed.tree.hydra.job.env_set
            else {}
            for number, job in enumerate(listing.jobs)
        ]
        self._target = str(composed.hydra_value("launcher._target_"))
        self._batch = composed.hydra_value("sweeper.max_batch_size")
        self._composed = composed
        if (self._batch or 1) < 1:
            raise ConfigError.of("this is too small", "Give 1 or more.", "hydra.sweeper.max_batch_size")
        if "submitit" in self._target and sys.platform == "win32":
            message = "submitit needs POSIX signals, which Windows lacks"
            raise ConfigError.of(message, "Use hydra/launcher=joblib.", "hydra/launcher")
        if not self._target.startswith(("hydra_plugins.", "hydra._internal.core_plugins.")):
            message = f"{self._target} is not a plugin of Hydra"
            raise ConfigError.of(message, "Choose one with hydra/launcher=.", "hydra.launcher._target_")
        package = ".".join(self._target.split(".")[:2])
        if not (importlib.util.find_spec(package.split(".")[0]) and importlib.util.find_spec(package)):
            remedy = f"Run: pip install {package.split('.')[1].replace('_', '-')}"
            raise ConfigError.of("this launcher is not installed", remedy, "hydra/launcher")

    @property
    def ends_its_jobs(self) -> bool:
        """Whether no job is left running when it fails."""
        return self._is("Joblib")

    def _is(self, name: str) -> bool:
        return self._target.endswith(f".{name}Launcher")

    def _share_cores(self, jobs: int) -> tuple[int, int | None]:
        """The jobs to launch at once, and the threads of each; None for every core of its machine."""
        settings, batch = self._tree.hydra.launcher, self._batch or jobs
        if self._is("Joblib"):
            at_once = settings.n_jobs if settings.n_jobs > 0 else max(self._cores + 1 + settings.n_jobs, 1)
            settings.n_jobs = min(at_once, batch, jobs)
            return batch, max(self._cores // settings.n_jobs, 1)
        if self._is("Local"):  # submitit starts every job that it is given at once
            batch = min(self._batch or max(self._cores // (settings.cpus_per_task or 1), 1), jobs)
            return batch, settings.cpus_per_task or max(self._cores // batch, 1)
        if self._is("Ray"):
            return batch, max(int(settings.ray.remote.get("num_cpus", 1)), 1)
        return batch, settings.get("cpus_per_task")

    def run(self, sweep: Path, numbers: list[int]) -> None:
        batch, threads = self._share_cores(len(numbers))
        hydra = self._tree.hydra
        hydra.sweep.dir, hydra.sweep.subdir, hydra.output_subdir = escape(str(sweep)), ".", None
        hydra.job.chdir, hydra.hydra_logging, hydra.job_logging = False, _LEAVE_LOGGING, _LEAVE_LOGGING
        if "submitit_folder" in hydra.launcher:  # it unpickles what it finds there, so never an old folder
            unresolved: Any = OmegaConf.to_container(hydra.launcher)
            fresh = f".submitit/{secrets.token_hex(4)}/"
            hydra.launcher.submitit_folder = unresolved["submitit_folder"].replace(".submitit/", fresh)
        self._announce(sweep)
        loader: Any = _NumberOnly()
        task = _Task(str(sweep), threads, self._composed.callbacks, self._composed.tree, self._environments)
        with config_errors():
            launcher = Plugins.instance().instantiate_launcher(
                hydra_context=HydraContext(loader, Callbacks()),
                task_function=task,
                config=self._tree,
            )
        try:
            # A launcher's `python -m` would import from the current folder, which may be a received one.
            safe_path = {} if {"", str(Path.cwd())} & set(sys.path) else {"PYTHONSAFEPATH": "1"}
            with env_override(safe_path), self._own_ray():
                for start in range(0, len(numbers), batch):
                    if not (sweep / worker.STOP).exists():
                        jobs = [[f"job={number}"] for number in numbers[start : start + batch]]
                        for returned in launcher.launch(jobs, start):
                            _ = returned.return_value  # raises what the task raised
        finally:
            worker.close()

    def _announce(self, sweep: Path) -> None:
        """Once, though a launcher may be started again."""
        composed = self._composed
        if OmegaConf.is_missing(composed.tree.hydra.runtime, "output_dir"):
            hydra = composed.tree.hydra
            hydra.sweep.dir = hydra.runtime.output_dir = escape(str(sweep))
            composed.callbacks.on_multirun_start(config=composed.tree, config_name=hydra.job.config_name)

    @contextmanager
    def _own_ray(self) -> Iterator[None]:
        """A Ray that is started for this sweep stays on the loopback address, and reaches no other."""
        init = self._tree.hydra.launcher.ray.init if self._is("Ray") else None
        if init is None or (init.get("address") or os.environ.get("RAY_ADDRESS", "local")) != "local":
            yield
            return
        init.address, before = "local", dict(os.environ)
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
            # Without this file in its home, Ray asks cloud metadata services where it runs.
            (Path(home) / "ray_bootstrap_config.yaml").write_text("{}", encoding="utf-8")
            homes = [key for key in _HOME_KEYS if key in before] or ["HOME"]
            self._tree.hydra.job.env_set.update(dict.fromkeys(homes, escape(str(Path.home()))))
            os.environ.update(dict.fromkeys(homes, home), PYTHONUSERBASE=site.getuserbase())
            os.environ.update(RAY_USAGE_STATS_ENABLED="0", RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER="0")
            ray = importlib.import_module("ray")  # it reads those as it is imported
            try:
                yield
            finally:
                ray.shutdown()
                os.environ.clear()
                os.environ.update(before)


def announce_end(composed: Composed) -> None:
    """Of a sweep that has started any job."""
    tree = composed.tree
    if not OmegaConf.is_missing(tree.hydra.runtime, "output_dir"):
        composed.callbacks.on_multirun_end(config=tree, config_name=tree.hydra.job.config_name)


class _NumberOnly:
    """Stands in for Hydra's config loader: each job's config is already in sweep.json."""

    def load_sweep_config(self, master_config: DictConfig, sweep_overrides: list[str]) -> DictConfig:
        config = copy.deepcopy(master_config)
        config.job = int(sweep_overrides[0].removeprefix("job="))
        return config


@dataclass
class _Task:
    """What the launcher calls for each job, on whichever machine."""

    sweep: str
    threads: int | None
    callbacks: Callbacks
    tree: DictConfig
    environments: list[dict[str, str]]

    def __call__(self, config: DictConfig) -> None:
        sweep = Path(self.sweep)
        if (sweep / worker.STOP).exists():
            return
        _ignore_ctrl_c()
        number = config.job
        if not (self.callbacks.callbacks or self.environments[number]):
            return self._run(sweep, number)
        job = JobList.load(sweep).jobs[number]
        own, folder = job.composed(self.tree, number), sweep / job.folder
        with env_override(placed(self.environments[number], sweep, folder)), own.current():
            around_job(self.callbacks, own.tree, folder, lambda: self._run(sweep, number))

    def _run(self, sweep: Path, number: int) -> None:
        code = worker.submit(sweep, number, self.threads)
        if code and not (sweep / worker.STOP).exists():
            _record_death(sweep, number, code)


def _ignore_ctrl_c() -> None:
    """A launcher's process must wait while its job saves the plan found so far."""
    for number, usual in ((signal.SIGINT, signal.default_int_handler), (signal.SIGTERM, signal.SIG_DFL)):
        if signal.getsignal(number) is usual and threading.current_thread() is threading.main_thread():
            signal.signal(number, lambda number, frame: None)


def has_ended(folder: Path) -> bool:
    """Whether the job has its last run.json. During a study it has one that says ``running``."""
    try:
        return (folder / RECORD).exists() and not read_json(folder / RECORD).get("running")
    except InputError:
        return False


def _record_death(sweep: Path, number: int, code: int) -> None:
    listing = JobList.load(sweep)
    job = listing.jobs[number]
    if not has_ended(sweep / job.folder):
        killed = f"was killed by signal {-code}, perhaps for want of memory"
        how = killed if code < 0 else f"ended with code {code}"
        record = provenance.new_record(case_name(job.config), job.overrides, listing.parent, listing.notes)
        with suppress(InputError):  # its plan, and the rows of its study so far
            record = read_json(sweep / job.folder / RECORD)
            record.pop("running", None)
        with suppress(OSError):
            write_json(sweep / job.folder / RECORD, record | {"error": f"The job's process {how}."})
