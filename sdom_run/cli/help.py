"""The text of --help. It imports no library, so it comes at once."""

from sdom_run.parts import STUDIES

_STUDIES = "\n".join(f"  study={name:<18} {words}" for name, words in STUDIES.items())
HELP = f"""\
sdom-run: the least-cost mix of solar, wind, thermal plants and storage for a clean-energy target

Usage
  sdom-run [KEY=VALUE ...]         solve a case into a new folder under outputs/
  sdom-run -m KEY=A,B,C ...        sweep: a run for each combination
  sdom-run init DIR [data=NAME]    copy a sample case, as a template
  sdom-run check [KEY=VALUE ...]   read and check a case without solving it
  sdom-run rerun RUN [KEY=VALUE ...] [--force]
                                   repeat a run from its saved config
  sdom-run resume SWEEP            run the jobs of a sweep that have no finished result
  sdom-run list [FOLDER]           past runs; --status, --name, --override, --since, --limit, --format
  sdom-run diff RUN RUN            what differs in config, inputs, cost and capacity
  sdom-run report RUN_OR_SWEEP     make report.html again

Examples
  sdom-run n_hours=168
  sdom-run data.dir=my_case formulations.hydro=daily
  sdom-run "data.dir=C:\\cases\\São Paulo (2050)" "storage.exclude=[H2,CAES]"
  sdom-run -m scalars.GenMix_Target=0.8,0.9,1 storage.scale.E_Capex=0.5,1 hydra/launcher=joblib

Keys (what is not given is as the CSV files say)
  data.dir=PATH                           the case; or data=sample, starter, fleet, three_areas, weather_years
  data.year=2050, data.snapshot=true      pick among files by year; keep a copy of the inputs
  data.resample=true                      average sub-hourly data to hours
  data.years=[1997,1998]|1980-2015|all    those weather years, joined as one horizon
  design.dir=RUN, design.mode=fixed|floor dispatch that run's sizes, or plan with at least them
{_STUDIES}
  n_hours=168, annualize=true             the first hours only; weight operating costs to a year
  case_name=NAME                          the name in the output files
  formulations.hydro=                     run_of_river, daily or monthly
  formulations.imports=, .exports=        none, net_load or linear
  formulations.network=                   copper_plate or transport
  formulations.thermal=ramps, .spill=free, .storage=relaxed, .target=load, .demand_charges=monthly
  scalars.CO2_Price=, .CO2_Cap=, .VoLL=   a price a tonne, tonnes, and a price a MWh unserved
  scalars.GenMix_Target=0.9, scalars.r=   any scalar, by its name in scalars.csv; none for no target
  load.scale=1.4                          likewise hydro, nuclear and other_renewables
  imports.price_scale=, .capacity_scale=  likewise exports; and network.capacity_scale=2
  storage.scale.P_Capex=0.7               scale a field; likewise thermal, solar, wind and network
  +storage.set.H2.E_Capex=2               set one cell, before any scale
  storage.exclude=[H2,CAES]               leave entries out
  solar.cost_case=, wind.cost_case=       moderate, advanced or conservative
  areas.north.load.scale=1.2              the edits above, for one area
  resilience.enabled=true                 with resilience.served_share, .critical_share, scalars.EUE_max
  solver=auto|highs|cbc|...               auto is fastest; any solver that Pyomo knows gets the full MIP
  solver.mip_gap=0.002, solver.time_limit=SECONDS, solver.threads=N, +solver.options.NAME=VALUE
  report.enabled=false                    skip report.html
  +experiment=NAME                        first_week, clean_path, storage_costs, storage_value,
                                          outage_lengths, or your own
  hydra.run.dir=, hydra.sweep.dir=        choose the output folder
  hydra/launcher=joblib|submitit_slurm|ray

Flags
  --cfg job                               print the composed config and stop
  --config-dir DIR                        also look for experiment/NAME.yaml in DIR
  --config-path DIR, --config-name NAME   start from another config, such as a run's config.yaml
  -sc install=bash                        tab completion: eval "$(sdom-run -sc install=bash)"
  --info, --hydra-help, --version

Exit codes: 0 solved, 1 a bug, 2 bad input or config, 3 infeasible, 4 stopped early.
"""
