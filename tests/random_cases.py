"""Seeded synthetic cases that lean towards the awkward: zero, fixed, free, lossless, tiny and huge."""

import csv
from itertools import product

import numpy as np

from tests.helpers import PLANT_HEADER, SITE_HEADER, hourly, storage_table, table

HYDRO = ["RunOfRiverFormulation", "DailyBudgetFormulation", "MonthlyBudgetFormulation"]


def rows(*entries):
    """A table with a row for each dictionary, blank where one lacks a field."""
    fields = list(dict.fromkeys(field for each in entries for field in each))
    return table(fields, *([each.get(field, "") for field in fields] for each in entries))


def random_case(seed, hours, trade_rule=True, areas=1, additions=False, systems=False):
    """The files, and overrides to go with them. ``systems`` restates the same case, and adds to it."""
    random = np.random.default_rng(seed)
    scale = 10 ** random.uniform(0, 5)
    years = hours / 8760 * 10 ** random.uniform(-0.3, 0.5)  # keeps fixed costs in proportion to fuel
    clock = np.arange(hours) % 24

    def pick(*options):
        return options[random.integers(len(options))]

    def wander(memory):
        return np.convolve(random.normal(size=hours + memory - 1), np.ones(memory), "valid") / memory**0.5

    def sometimes(usual, *rare):
        return pick(*rare) if random.random() < 0.25 else usual

    series = {}
    sites = {"Solar": [], "Wind": []}
    plants, stores = [], {}
    for area in (f"A{number}" for number in range(areas)):
        tag, column = (f"@{area}@", [area]) if areas > 1 else ("", [])
        hydro = scale * pick(0, 0.05, 0.15) * (1 + 0.3 * np.sin(wander(24)))
        price = 35 + pick(10, 25) * wander(4)
        for root, name, values in (
            ("Load_hourly", "Load", scale * (1 + 0.2 * np.sin(clock / 3.82) + 0.05 * wander(6))),
            ("Nucl_hourly", "Nuclear", np.full(hours, scale * sometimes(0.1, 0, 0, 0.6))),
            ("otre_hourly", "OtherRenewables", np.full(hours, scale * 0.02)),
            ("lahy_hourly", "LargeHydro", hydro),
            ("lahy_min_hourly", "LargeHydro", hydro * sometimes(0.3, 0, 1)),
            ("lahy_max_hourly", "LargeHydro", hydro * sometimes(2.5, 1)),
            ("Import_Cap", "Imports", np.full(hours, scale * sometimes(0.2, 0, 2))),
            ("Export_Cap", "Exports", np.full(hours, scale * sometimes(0.2, 0, 1))),
            ("Import_Prices", "Imports_price", price + 5),
            ("Export_Prices", "Exports_price", price),
        ):
            series.setdefault(root, {})[name + tag] = values
        for kind, rows in sites.items():
            for number in range(pick(0, 1, 2, 3, 5)):
                name, most = f"{kind}{area}{number}", scale * sometimes(random.uniform(0.5, 5), 0, 0.1)
                sun = np.maximum(np.sin(np.pi * (clock - 6) / 12), 0) * np.clip(0.7 + 0.2 * wander(12), 0, 1)
                factors = sun if kind == "Solar" else np.clip(0.35 + 0.25 * wander(10), 0, 1)
                series.setdefault(f"CF{kind}", {})[name] = factors.round(4)
                costs = [years * random.uniform(0, 1e5), years * random.uniform(500, 1500), years * 20]
                rows.append([name, most, *costs, min(most, scale * sometimes(0, 0.1, 9)), *column])
        for number in range(pick(0, 1, 2, 2, 3)):
            most = scale * sometimes(1.6, 0, 0.3)
            costs = [years * sometimes(900, 0), random.uniform(6, 11), random.uniform(2, 9), 3, years * 12]
            plants.append([f"gas{area}{number}", sometimes(0, most, most / 2), most, 30, *costs, *column])
        for number in range(pick(0, 1, 2, 3)):
            shortest, price_factor = pick(0, 1, 4), years * sometimes(1, 0, 1, 1)
            stores[f"store{number}{tag}"] = {
                "P_Capex": price_factor * random.uniform(100, 1200),
                "E_Capex": price_factor * sometimes(10 ** random.uniform(0, 2.2), 0),
                "Eff": sometimes(random.uniform(0.4, 0.95), 1),
                "Min_Duration": shortest,
                "Max_Duration": sometimes(pick(6, 24, 2000), shortest),
                "Max_P": scale * sometimes(3, 0, 0.1, 100),
                "MaxCycles": sometimes(1e5, 20, 100),
                "Coupled": pick(0, 1),
                "FOM": price_factor * 8,
                "VOM": sometimes(random.uniform(0.5, 4), 0),
                "Lifetime": pick(10, 30),
                "CostRatio": sometimes(0.5, 0, 0.3, 1),
            }

    def maybe(value):
        return value if random.random() < 0.4 else ""

    more_of_plants, more_of_lines, more_scalars, more_formulations = [], [], {}, {}
    if additions:
        more_of_plants, more_of_lines = (
            ["Clean", "CO2_Rate", "Ramp"],
            ["Loss", "MaxExpansion", "Capex", "Lifetime", "FOM"],
        )
        for plant in plants:
            plant += [maybe(pick(0.5, 0.9, 1)), maybe(random.uniform(0.3, 1)), maybe(pick(0, 0.05, 0.3))]
        for store in stores.values():
            power = min(store["Max_P"], 0.05 * scale)
            energy = power * store["Max_Duration"]
            store |= {"Min_P": maybe(power), "Min_E": maybe(min(energy, power)), "Max_E": maybe(10 * scale)}
            store["Self_Discharge"] = maybe(pick(1e-4, 0.02))
        drawn = {
            "VoLL": pick(80, 1e4),
            "CO2_Price": 40,
            "CO2_Cap": pick(0, 0.1) * scale * hours,
            "Imports_CO2_Rate": 0.4,
        }
        more_scalars = {name: value for name, value in drawn.items() if maybe(True)}
        drawn = {
            "Thermal": "ramps",
            "Spill": "free",
            "Storage": "relaxed",
            "Target": "load",
            "Demand_charges": "monthly",
        }
        more_formulations = {name: value for name, value in drawn.items() if maybe(True)}
        for tag in [f"@A{number}@" * (areas > 1) for number in range(areas)]:
            series.setdefault("fixed_dem_charges", {})["FixedDemCharge" + tag] = np.full(hours, 3.0 * hours)
            series.setdefault("var_dem_charges", {})["VarDemCharge" + tag] = 2.0 * hours * (clock > 16)

    area_column = ["area_id"] if areas > 1 else []
    trades = ["NotModel", "WithoutNetLoadConstraints"] + ["CapacityPriceNetLoadFormulation"] * trade_rule
    formulations = {"Hydro": pick(*HYDRO), "Imports": pick(*trades), "Exports": pick(*trades)}
    scalars = {
        "GenMix_Target": pick(0, 0, 0.3, 0.6, 0.9, 1),
        "r": pick(0, 0.06),
        "EUE_max": scale * pick(0, 2),
    }
    files = {
        f"Cap{kind}": table([*SITE_HEADER, "MinCapacity", *area_column], *rows)
        for kind, rows in sites.items()
    }
    if areas > 1:
        formulations["Network"] = "AreaTransportationModelNetwork"
        lines = [[f"L{number}", f"A{number}", f"A{(number + 1) % areas}"] for number in range(areas)]
        for line in lines if additions else ():
            line += [maybe(0.05), maybe(scale), years * 300, 40, years * pick(0, 3)]
        files["interconnections"] = table(["line_id", "from_area", "to_area", *more_of_lines], *lines)
        for root in ("LineCap_FT", "LineCap_TF"):
            series[root] = {line[0]: np.full(hours, scale * sometimes(0.2, 0, 50)) for line in lines}
    files |= {root: hourly(**columns) for root, columns in series.items()}
    files |= {
        "Data_BalancingUnits": table([*PLANT_HEADER, *area_column, *more_of_plants], *plants),
        "StorageData": storage_table(stores) if stores else None,
        "scalars": table(["Parameter", "Value"], *(scalars | more_scalars).items()),
        "formulations": table(["Component", "Formulation"], *(formulations | more_formulations).items()),
    }
    overrides = [f"resilience.enabled={random.random() < 0.2}", f"annualize={random.random() < 0.1}"]
    if systems:
        files = Restated(files, random, hours, scale, years).files
    return {f"{root}.csv": text for root, text in files.items()}, overrides


class Restated:
    """Draws labels, short tables, hourly fields, storage by direction, reservoirs and flexible load."""

    def __init__(self, files, random, hours, scale, years):
        self.files, self.random, self.hours, self.scale, self.years = files, random, hours, scale, years
        self.series = {}
        tagged = next(csv.reader(files["Load_hourly"].splitlines()))[1:]
        areas = [{"area_id": name.split("@")[1]} if "@" in name else {} for name in tagged]
        for root, restate in (
            ("CapSolar", self.site),
            ("CapWind", self.site),
            ("Data_BalancingUnits", self.plant),
        ):
            files[root] = rows(*map(restate, self.entries(root))) if self.entries(root) else None
        if files["StorageData"]:
            stores = {name: {} for name in list(self.entries("StorageData")[0])[1:]}
            for row in self.entries("StorageData"):
                for name, fields in stores.items():
                    fields[row[""]] = row[name]
            files["StorageData"] = storage_table({name: self.store(name, stores[name]) for name in stores})
        if "interconnections" in files and self.chance():
            files["LineCap_FT"] = files["LineCap_TF"] = None
            files["interconnections"] = rows(*map(self.line, self.entries("interconnections")))
        for root, key, draw in (
            ("Reservoirs", "Reservoir_id", self.reservoir),
            ("FlexibleLoad", "Flex_id", self.flexible),
        ):
            places = [area for area in areas for _ in range(self.pick(0, 1, 2))]
            drawn = [{key: f"{root}{n}"} | area | draw(f"{root}{n}") for n, area in enumerate(places)]
            files[root] = rows(*drawn) if drawn else None
        self.settings()
        files |= {root: hourly(**columns) for root, columns in self.series.items()}

    def entries(self, root):
        return list(csv.DictReader(self.files[root].splitlines()))

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def chance(self):
        return self.random.random() < 0.4

    def some(self, **fields):
        return {name: value for name, value in fields.items() if self.chance()}

    def by_hour(self, root, name, least, most):
        if self.chance():
            self.series.setdefault(root, {})[name] = self.random.uniform(least, most, self.hours)

    def site(self, fields):
        fields |= self.some(Technology=fields["sc_gid"][0] + "_park", VOM=self.pick(1, 4, 30), capacity="inf")
        return fields | self.some(Lifetime=20, r=0.09, Profile_Size=1.25)

    def plant(self, fields):
        name = fields["Plant_id"]
        fields |= self.some(Technology=self.pick("coal", "gas"), r=0.1, Availability=0.85)
        fields |= self.some(MinDispatchFraction=self.pick(0.05, 0.2))
        if float(fields["Capex"]):
            fields |= self.some(MaxCapacity="inf")
        if self.chance():
            fields |= {"HeatRate": "", "Efficiency": self.random.uniform(0.3, 0.6)}
        self.by_hour("Thermal_FuelCost", name, 2, 9)
        self.by_hour("Thermal_Availability", name, 0.6, 1)
        self.by_hour("Thermal_MinDispatchFraction", name, 0, 0.1)
        return fields

    def store(self, name, fields):
        if self.chance():
            fields |= {
                "Eff": "",
                "Charge_Eff": self.pick(0.6, 0.9, 1),
                "Discharge_Eff": self.pick(0.5, 0.9, 1),
            }
        if self.chance():
            cost = float(fields["P_Capex"])
            fields |= {
                "P_Capex": "",
                "CostRatio": "",
                "Charge_Capex": 0.3 * cost,
                "Discharge_Capex": 0.6 * cost,
            }
        fields |= self.some(Charge_FOM=4 * self.years, Discharge_FOM=3 * self.years, E_FOM=0.1 * self.years)
        fields |= self.some(Charge_Lifetime=8, Discharge_Lifetime=25, E_Lifetime=50, r=0.08, Charge_VOM=1.5)
        fields |= self.some(Charge_At_Store=1, Discharge_At_Store=1, Max_Duration="inf")
        if float(fields["Max_P"]) and self.chance():
            fields["Offtake"] = 0.01 * self.scale
            self.by_hour("Storage_Offtake", name, 0, 0.02 * self.scale)
        return fields

    def line(self, fields):
        limit = self.pick(0, 0.2 * self.scale, 0.2 * self.scale, "inf")
        return fields | {"Capacity": limit} | self.some(Capacity_TF=0.1 * self.scale, r=0.03)

    def reservoir(self, name):
        flow = 0.05 * self.scale
        self.by_hour("Reservoir_Inflow", name, 0.5 * flow, 2 * flow)
        fields = {
            "Energy": flow * self.pick(0, 5, 500),
            "Inflow": flow,
            "Capex": 900 * self.years,
            "Lifetime": 60,
        }
        fields |= self.some(Min_Level=0.3, Min_Output=0.2 * flow, MinCapacity=flow, MaxCapacity=2 * flow)
        return fields | self.some(FOM=20 * self.years, VOM=2, r=0.04)

    def flexible(self, name):
        fields = {"Share": self.pick(0, 0.05, 0.2, 0.2)}
        if self.chance():
            return fields | {"Price": self.pick(30, 300)}
        return fields | {"Delay": self.pick(1, 4, 30)} | self.some(Capacity=0.3 * self.scale)

    def settings(self):
        chosen = {row["Component"]: row["Formulation"] for row in self.entries("formulations")}
        chosen |= self.some(Thermal="min_dispatch", Reserves="capacity_margin", Duration="nameplate")
        chosen |= self.some(Hydro=self.pick("daily_at_most", "monthly_at_most"))
        self.files["formulations"] = table(["Component", "Formulation"], *chosen.items())
        scalars = self.some(SolarCurtailmentCost=self.pick(-0.5, 5), WindCurtailmentCost=8)
        scalars |= self.some(HydroCurtailmentCost=self.pick(-10, 4), Capacity_Margin=0.15)
        self.files["scalars"] += table(*scalars.items())


def as_fleet(files, seed):
    """The case with each plant split into twelve. Some are twins, and the others differ a little or a lot."""
    random, name = np.random.default_rng(seed), "Data_BalancingUnits.csv"
    header, *plants = (line.split(",") for line in files[name].splitlines())
    fleet = []
    for plant, number in product(plants, range(12)):
        own = dict(zip(header, plant, strict=True)) | {"Plant_id": f"{plant[0]}_{number}"}
        share, spread = random.uniform(0.05, 0.15), random.choice([0, 0, 0, 0.01, 0.4])
        own |= {key: share * float(own[key]) for key in ("MinCapacity", "MaxCapacity")}
        fleet.append(
            own
            | {key: float(own[key]) * (1 + spread * random.uniform(-1, 1)) for key in ("HeatRate", "Capex")}
        )
    return files | {name: rows(*fleet)} if fleet else files
