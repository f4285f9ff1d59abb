# Several jobs at once on this machine, which share its cores. Needs the extra "joblib".
_target_: hydra_plugins.hydra_joblib_launcher.joblib_launcher.JoblibLauncher
n_jobs: -1     # jobs at once; -1: one a core. Allow 1 GB of memory for each year-long job.
batch_size: 1  # jobs are long, so each goes to the first free worker
pre_dispatch: 2*n_jobs
timeout: null
verbose: 0
