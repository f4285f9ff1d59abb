"""The one table of files and fields. It drives reading, checking and docs/inputs.md."""

import math
from dataclasses import replace
from functools import partial

from sdom_run.tables.spec import Field, FileSpec

_ANY = -math.inf
_AREA = Field("area_id", "", "Its area, in a zonal case", kind="text", required=False, aliases=("area",))
_LIFETIME = Field("Lifetime", "years", "Years over which capital is repaid", above_low=True)
_FOM = Field("FOM", "USD/kW-year", "Fixed operating cost")
_FOM_M = replace(_FOM, name="FOM_M", becomes="fom")
_CAPEX_M = Field("CAPEX_M", "USD/kW", "Capital cost", becomes="capex")

_addition = partial(Field, required=False, newer=True)

_SITE_FIELDS = (
    Field("sc_gid", "", "Site id", kind="text"),
    Field("capacity", "MW", "Most that can be built", becomes="max_capacity"),
    Field("MinCapacity", "MW", "Least that must be built", required=False, default=0, at_most="capacity"),
    _CAPEX_M,
    _FOM_M,
    Field("trans_cap_cost", "USD/MW", "Capital cost of the grid connection", becomes="connection_cost"),
    replace(_CAPEX_M, name="CAPEX_A", meaning="For `cost_case=advanced`", required=False),
    replace(_FOM_M, name="FOM_A", meaning="For `cost_case=advanced`", required=False),
    replace(_CAPEX_M, name="CAPEX_C", meaning="For `cost_case=conservative`", required=False),
    replace(_FOM_M, name="FOM_C", meaning="For `cost_case=conservative`", required=False),
    Field("latitude", "degrees", "For the report's map", low=_ANY, required=False),
    Field("longitude", "degrees", "For the report's map", low=_ANY, required=False),
    _AREA,
)
_THERMAL_FIELDS = (
    Field("Plant_id", "", "Plant id", kind="text"),
    Field("MinCapacity", "MW", "Least that must be built", at_most="MaxCapacity"),
    Field("MaxCapacity", "MW", "Most that can be built"),
    _LIFETIME,
    Field("Capex", "USD/kW", "Capital cost"),
    Field("HeatRate", "MMBtu/MWh", "Fuel burnt for a MWh"),
    Field("FuelCost", "USD/MMBtu", "Price of fuel", low=_ANY),
    Field("VOM", "USD/MWh", "Variable operating cost", low=_ANY),
    _FOM,
    _addition("Clean", "share", "Share of its output that counts as clean", high=1, default=0, kind="share"),
    _addition("CO2_Rate", "t/MWh", "Emissions", low=_ANY, default=0),
    _addition(
        "Ramp",
        "share",
        "Most change in an hour, as a share of its size, under `ramps`",
        kind="share",
        other_unit="1/h",
    ),
    _AREA,
)
_STORAGE_FIELDS = (
    Field("P_Capex", "USD/kW", "Capital cost of power", becomes="power_capex"),
    Field("E_Capex", "USD/kWh", "Capital cost of energy", becomes="energy_capex"),
    Field(
        "Eff", "share", "Round-trip efficiency", high=1, above_low=True, kind="share", becomes="efficiency"
    ),
    Field("Min_Duration", "hours", "Shortest duration", at_most="Max_Duration"),
    Field("Max_Duration", "hours", "Longest duration"),
    Field("Max_P", "MW", "Most charge or discharge power that can be built", becomes="max_power"),
    Field("MaxCycles", "cycles", "Cycles over the lifetime; no limit if not given", required=False),
    Field("Coupled", "", "1 if charge and discharge power are equal", kind="flag"),
    _FOM,
    Field("VOM", "USD/MWh", "Cost of a MWh discharged", low=_ANY),
    _LIFETIME,
    Field("CostRatio", "share", "Share of power costs borne by charging", high=1, kind="share"),
    _addition(
        "Min_P",
        "MW",
        "Charge and discharge power already built",
        default=0,
        at_most="Max_P",
        becomes="min_power",
    ),
    _addition(
        "Min_E", "MWh", "Energy capacity already built", default=0, at_most="Max_E", becomes="min_energy"
    ),
    _addition("Max_E", "MWh", "Most energy capacity, such as a cavern's", becomes="max_energy"),
    _addition(
        "Self_Discharge",
        "share",
        "Share of what is stored that is lost each hour",
        high=1,
        default=0,
        kind="share",
        other_unit="1/h",
    ),
)


def _alpha(name: str, alias: str, what: str) -> Field:
    meaning = f"Multiplies {what}"
    return Field(name, "", meaning, low=_ANY, required=False, default=1, kind="share", aliases=(alias,))


# Version 1 folders describe their one thermal plant in scalars.csv: thermal field -> scalar.
GAS_SCALARS = {
    "Capex": "CapexGasCC",
    "HeatRate": "HR",
    "FuelCost": "GasPrice",
    "FOM": "FOM_GasCC",
    "VOM": "VOM_GasCC",
    "Lifetime": "LifeTimeGasCC",
}
_SCALAR_FIELDS = (
    Field("GenMix_Target", "share", "Clean-energy target, or `none`", high=1, kind="share", required=False),
    Field("r", "share", "Discount rate", high=1, kind="share"),
    Field("LifeTimeVRE", "years", "Lifetime of solar and wind", above_low=True, required=False, default=30),
    _alpha("AlphaNuclear", "alpha_Nuclear", "nuclear"),
    _alpha("AlphaLargHy", "alpha_Hydro", "hydro and its bounds"),
    _alpha("AlphaOtheRe", "alpha_OtherRenewables", "other renewables"),
    Field("EUE_max", "MWh", "Most unserved energy in an area; needed for resilience", required=False),
    _addition("VoLL", "USD/MWh", "Value of lost load: load may go unserved at this cost"),
    _addition("CO2_Price", "USD/t", "Cost of emissions"),
    _addition("CO2_Cap", "t", "Most emissions, over all areas", low=_ANY, other_unit="t/year"),
    _addition("Imports_CO2_Rate", "t/MWh", "Emissions of imports"),
    *(
        replace(
            field,
            name=GAS_SCALARS[field.name],
            meaning=f"Version 1: `{field.name}` of the plant `GasCC`",
            required=False,
        )
        for field in _THERMAL_FIELDS
        if field.name in GAS_SCALARS
    ),
    Field("MaxCycles", "cycles", "Version 1: `MaxCycles` of `Li-Ion`", required=False),
    Field("FCR_VRE", "", "Ignored", low=_ANY, required=False),
    Field("FCR_GasCC", "", "Ignored", low=_ANY, required=False),
)


def _texts(**meanings: str) -> tuple[Field, ...]:
    return tuple(Field(name, "", meaning, kind="text") for name, meaning in meanings.items())


def _series(key: str, root: str, needed: str, field: Field) -> FileSpec:
    return FileSpec(key, root, "series", needed, (field,))


_HYDRO = Field("LargeHydro", "MW", "Output, or its share of the budget", aliases=("Hydro",))
_HYDRO_MIN = replace(_HYDRO, meaning="Least output", aliases=("Hydro", "LargeHydro_Min"))
_HYDRO_MAX = replace(_HYDRO, meaning="Most output", aliases=("Hydro", "LargeHydro_Max"))
_OTHER = Field("OtherRenewables", "MW", "Output", low=_ANY)
_FACTOR = Field("one a site", "MW per MW", "Capacity factor", low=_ANY, kind="share")
_IMPORT_PRICE = Field("Imports_price", "USD/MWh", "Price", low=_ANY, aliases=("Import_price",))
_EXPORT_PRICE = Field("Exports_price", "USD/MWh", "Price", low=_ANY, aliases=("Export_price",))
_FORWARD = Field("one a line", "MW", "Limit from `from_area` to `to_area`")
_BACKWARD = Field("one a line", "MW", "Limit from `to_area` to `from_area`")
_FORMULATION_FIELDS = _texts(Component="What it is for", Formulation="Its name")
_LINE_FIELDS = (
    *_texts(line_id="Line id", from_area="Where positive flow starts", to_area="Where it ends"),
    _addition("Loss", "share", "Share of what is sent that does not arrive", high=1, default=0, kind="share"),
    _addition("MaxExpansion", "MW", "Most that can be added to its limits", default=0),
    _addition("Capex", "USD/kW", "Capital cost of what is added; needed to expand"),
    replace(_LIFETIME, required=False, newer=True),
    replace(_FOM, required=False, newer=True, default=0),
)
_FIXED_TARIFF = Field(
    "FixedDemCharge", "USD/MW", "Tariff on the month's highest imports", other_unit="USD/MW/month"
)

FILES = {
    spec.key: spec
    for spec in (
        FileSpec("scalars", "scalars", "scalars", "always", _SCALAR_FIELDS),
        FileSpec("formulations", "formulations", "rows", "optional", _FORMULATION_FIELDS, unique=False),
        _series("load", "Load_hourly", "always", Field("Load", "MW", "Demand", low=_ANY)),
        _series("nuclear", "Nucl_hourly", "optional", Field("Nuclear", "MW", "Output", low=_ANY)),
        _series("other_renewables", "otre_hourly", "optional", _OTHER),
        _series("hydro", "lahy_hourly", "optional", _HYDRO),
        _series("hydro_min", "lahy_min_hourly", "for hydro budgets", _HYDRO_MIN),
        _series("hydro_max", "lahy_max_hourly", "for hydro budgets", _HYDRO_MAX),
        FileSpec("solar", "CapSolar", "rows", "optional", _SITE_FIELDS, holds="solar sites", entry="site"),
        FileSpec("wind", "CapWind", "rows", "optional", _SITE_FIELDS, holds="wind sites", entry="site"),
        FileSpec("solar_profiles", "CFSolar", "profiles", "for solar sites", (_FACTOR,)),
        FileSpec("wind_profiles", "CFWind", "profiles", "for wind sites", (_FACTOR,)),
        FileSpec(
            "thermal",
            "Data_BalancingUnits",
            "rows",
            "optional",
            _THERMAL_FIELDS,
            holds="thermal plants",
            entry="plant",
        ),
        FileSpec(
            "storage",
            "StorageData",
            "columns",
            "optional",
            _STORAGE_FIELDS,
            holds="storage",
            entry="technology",
        ),
        FileSpec(
            "coupled",
            "Set_coupl_st",
            "names",
            "in version 1, in place of the `Coupled` row",
            _texts(name="A coupled technology"),
            other_roots=("Set_b*CoupledStorageTech",),
        ),
        _series("imports_capacity", "Import_Cap", "for imports", Field("Imports", "MW", "Limit")),
        _series("imports_price", "Import_Prices", "for imports", _IMPORT_PRICE),
        _series("exports_capacity", "Export_Cap", "for exports", Field("Exports", "MW", "Limit")),
        _series("exports_price", "Export_Prices", "for exports", _EXPORT_PRICE),
        _series("fixed_tariff", "fixed_dem_charges", "for demand charges", _FIXED_TARIFF),
        _series(
            "variable_tariff",
            "var_dem_charges",
            "for demand charges",
            replace(_FIXED_TARIFF, name="VarDemCharge"),
        ),
        FileSpec("areas", "areas", "rows", "optional", _texts(area_id="Area id")),
        FileSpec(
            "lines", "interconnections", "rows", "for the transport network", _LINE_FIELDS, entry="line"
        ),
        FileSpec("line_forward", "LineCap_FT", "profiles", "for the transport network", (_FORWARD,)),
        FileSpec("line_backward", "LineCap_TF", "profiles", "for the transport network", (_BACKWARD,)),
    )
}
# Group -> its measures -> the attributes of an entry that bound each.
_CAPACITY, _POWER = {"power": ("min_capacity", "max_capacity")}, ("min_power", "max_power")
SIZES = {
    **dict.fromkeys(("solar", "wind", "thermal"), _CAPACITY),
    "storage": {"charge_power": _POWER, "discharge_power": _POWER, "energy": ("min_energy", "max_energy")},
    "network": {"power": ("", "max_expansion")},
}
DESIGN_MEASURES = ("power", *SIZES["storage"])
_UNIT, _SIZE = Field("Unit", "", "", kind="text", required=False), Field("Capacity", "MW", "Size", low=-1e-3)
_DESIGN_FIELDS = {
    ("design", "design"): (
        *_texts(Group="", Id="", Measure=""),
        Field("Value", "MW", "Size", other_unit="MWh"),
        _UNIT,
    ),
    ("summary", "OutputSummary"): (
        *_texts(Metric="", Technology=""),
        replace(_SIZE, name="Optimal Value"),
        _UNIT,
    ),
    ("plants", "OutputInstalledPowerPlants"): (
        *_texts(Plant_ID="", Technology=""),
        replace(_SIZE, aliases=("Installed Capacity",)),
    ),
    ("selected", "OutputSelectedVRE"): (
        *_texts(VRE_unit_ID="", Technology=""),
        Field("Selection", "", "Share built"),
        _SIZE,
    ),
}
DESIGN_FILES = {
    key: FileSpec(key, root, "rows", "", (*fields, _AREA), unique=False, written=key != "design")
    for (key, root), fields in _DESIGN_FIELDS.items()
}
GROUPS = {key: spec for key, spec in FILES.items() if spec.holds}  # the tables of what can be built
# The keys of the dictionary that scripts for `sdom` edit -> their inputs.
FRAMES = {
    **{key: key for key in ("formulations", "scalars")},
    **{f"{key}_data": key for key in ("load", "nuclear", "other_renewables")},
    **{"large_hydro_data": "hydro", "large_hydro_min": "hydro_min", "large_hydro_max": "hydro_max"},
    **{"cap_solar": "solar", "cap_wind": "wind", "cf_solar": "solar_profiles", "cf_wind": "wind_profiles"},
    **{"thermal_data": "thermal", "storage_data": "storage"},
    **{"cap_imports": "imports_capacity", "price_imports": "imports_price"},
    **{"cap_exports": "exports_capacity", "price_exports": "exports_price"},
    **{"areas": "areas", "lines": "lines", "line_cap_ft": "line_forward", "line_cap_tf": "line_backward"},
    **{"fixed_dem_charges": "fixed_tariff", "var_dem_charges": "variable_tariff"},
}

_TRADE = {
    "none": "NotModel",
    "net_load": "CapacityPriceNetLoadFormulation",
    "linear": "WithoutNetLoadConstraints",
}
# Component -> short name -> the long name of formulations.csv. The first is the default.
FORMULATIONS = {
    "hydro": {
        "run_of_river": "RunOfRiverFormulation",
        "daily": "DailyBudgetFormulation",
        "monthly": "MonthlyBudgetFormulation",
    },
    "thermal": {"no_ramps": "NoRampsDispatchFormulation", "ramps": "RampsDispatchFormulation"},
    "imports": _TRADE,
    "exports": _TRADE,
    "network": {"copper_plate": "CopperPlateNetwork", "transport": "AreaTransportationModelNetwork"},
}
NEWER_FORMULATIONS = {
    "spill": {"none": "NotModel", "free": "FreeSpillFormulation"},
    "storage": {"exclusive": "ExclusiveStorageFormulation", "relaxed": "RelaxedStorageFormulation"},
    "target": {"generation": "GenerationTargetFormulation", "load": "LoadTargetFormulation"},
    "demand_charges": {"none": "NotModel", "monthly": "MonthlyDemandChargesFormulation"},
}
FORMULATIONS |= NEWER_FORMULATIONS
TARIFFS = ("fixed_tariff", "variable_tariff")
BUDGET_HOURS = {"daily": 24, "monthly": 730}
COST_CASES = {"moderate": "M", "advanced": "A", "conservative": "C"}
