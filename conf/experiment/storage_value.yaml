# @package _global_
# The value of each storage technology: how much more the plan costs without it than in job 0.
# The names are those of the sample; put in those of your StorageData.csv.
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      storage.exclude: "[],[Li-Ion],[CAES],[PHS],[H2]"
