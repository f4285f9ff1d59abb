# A Slurm job array. Needs the extra "submitit", and folders that every node can reach.
_target_: hydra_plugins.hydra_submitit_launcher.submitit_launcher.SlurmLauncher
submitit_folder: ${hydra.sweep.dir}/.submitit/%j
name: sdom-run
timeout_min: 120  # keep solver.time_limit below it, so that a slow job still saves its plan
cpus_per_task: 2  # also each job's solver.threads
mem_gb: 4
tasks_per_node: 1
nodes: 1
array_parallelism: 256  # jobs at once
partition: null
account: null
qos: null
constraint: null
exclude: null
comment: null
gres: null
mem_per_cpu: null
setup: null                # shell lines to run first, such as ["module load python"]
additional_parameters: {}  # other options of sbatch
signal_delay_s: 120
max_num_timeout: 0
stderr_to_stdout: false
