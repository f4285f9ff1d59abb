"""The names that `sdom` gives its files, columns and technologies, in its order. Others come after them."""

# Table -> the start of its file's name, which ends with the case's.
FILES = {
    "summary": "OutputSummary",
    "generation": "OutputGeneration",
    "storage": "OutputStorage",
    "thermal_generation": "OutputThermalGeneration",
    "installed_plants": "OutputInstalledPowerPlants",
    "generation_per_area": "OutputGenerationPerArea",
    "interregional_exchanges": "OutputInterregionalExchanges",
}
BY_PLANT = {"thermal_generation": "Thermal"}  # the tables with a column for each plant of a technology
PLANTS = ("Thermal", "Solar PV", "Wind")
SOURCES = (*PLANTS, "Other renewables", "Hydro", "Nuclear")
STORAGE_COLUMN = "Storage Charge/Discharge (MW)"
NET_LOAD_COLUMN = "Net Load (MW)"
# The columns of the generation tables -> their technology and role.
COLUMNS = {
    "Solar PV Generation (MW)": ("Solar PV", "generation"),
    "Solar PV Curtailment (MW)": ("Solar PV", "curtailment"),
    "Wind Generation (MW)": ("Wind", "generation"),
    "Wind Curtailment (MW)": ("Wind", "curtailment"),
    "All Thermal Generation (MW)": ("Thermal", "generation"),
    "Hydro Generation (MW)": ("Hydro", "generation"),
    "Nuclear Generation (MW)": ("Nuclear", "generation"),
    "Other Renewables Generation (MW)": ("Other renewables", "generation"),
    "Imports (MW)": ("Imports", "imports"),
    STORAGE_COLUMN: ("", ""),
    "Exports (MW)": ("Exports", "exports"),
    "Load (MW)": ("Load", "load"),
    NET_LOAD_COLUMN: ("", ""),
}
_COLUMN_OF = {flow: column for column, flow in COLUMNS.items()} | {
    ("Unserved", "unserved"): "Unserved Load (MW)",
    ("Spilled", "spill"): "Spilled Output (MW)",
}
_FLOW_OF = {column: flow for flow, column in _COLUMN_OF.items()} | COLUMNS


def column_of(technology: str, role: str) -> str:
    return _COLUMN_OF.get((technology, role), f"{technology} {role.capitalize()} (MW)")


def flow_of(column: str) -> tuple[str, str]:
    technology, _, role = column.removesuffix(" (MW)").rpartition(" ")
    return _FLOW_OF.get(column, (technology, role.lower()))
