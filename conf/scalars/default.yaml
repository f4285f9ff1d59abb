# null: as scalars.csv says. none: as if it had no such row.
GenMix_Target: null  # clean share, from 0 to 1; none: no target
r: null              # discount rate
LifeTimeVRE: null    # years, of solar and wind
AlphaNuclear: null   # multiplies nuclear
AlphaLargHy: null    # multiplies hydro and its bounds
AlphaOtheRe: null    # multiplies other renewables
EUE_max: null        # MWh that may go unserved, with resilience.enabled=true
VoLL: null           # USD/MWh at which load may go unserved
CO2_Price: null      # USD/t
CO2_Cap: null        # t, over all areas
Imports_CO2_Rate: null  # t/MWh

# Version 1 folders: the plant GasCC, and the cycle life of Li-Ion.
CapexGasCC: null     # USD/kW
HR: null             # MMBtu/MWh
GasPrice: null       # USD/MMBtu
FOM_GasCC: null      # USD/kW-year
VOM_GasCC: null      # USD/MWh
LifeTimeGasCC: null  # years
MaxCycles: null

# Placeholders that the model ignores.
FCR_VRE: null
FCR_GasCC: null
