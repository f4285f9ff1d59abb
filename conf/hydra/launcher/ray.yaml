# Tasks on Ray. Needs the extra "ray"; a cluster needs folders that every node can reach.
_target_: hydra_plugins.hydra_ray_launcher.ray_launcher.RayLauncher
ray:
  init:            # the arguments of ray.init
    address: null  # null: RAY_ADDRESS if it is set, or else a private Ray on this machine
    include_dashboard: false
    logging_level: warning
  remote:
    num_cpus: 1    # for each job; also its solver.threads
