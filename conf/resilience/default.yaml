enabled: false       # true: up to scalars.EUE_max MWh may go unserved
served_share: 0.9    # of the critical load, that must be served over the horizon
critical_share: 1.0  # of the load
