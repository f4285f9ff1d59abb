# @package _global_
# A quick look: the first week, weighted as if it were a year.
n_hours: 168
annualize: true
