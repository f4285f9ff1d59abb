"""Recomputes the physics and the cost of a run from its CSV files and the input files.

It shares no code with the product, and reads only clean folders without overrides of the tables.
"""

import json

import numpy as np
import pandas as pd
import yaml


def audit(run_folder, case_folder):
    Audit(run_folder, case_folder).check()


class Audit:
    def __init__(self, run_folder, case_folder):
        self.run, self.case = run_folder, case_folder
        self.config = yaml.safe_load((run_folder / "config.yaml").read_text(encoding="utf-8"))
        self.record = json.loads((run_folder / "run.json").read_text(encoding="utf-8"))
        self.hours, self.scalars = self.config["n_hours"], self.config["scalars"]
        self.formulations = self.config["formulations"]
        self.unclean = self.emitted = self.lost = self.overlap = self.line_cost = 0
        self.weight = 8760 / self.hours if self.config["annualize"] else 1
        self.summary = self.output("Summary").set_index(["Metric", "Technology"])["Optimal Value"]
        self.slack = 1e-6 * max(self.output("Generation")["Load (MW)"].max(), 10)

    def output(self, name):
        return pd.read_csv(next(self.run.glob(f"Output{name}_*.csv")), dtype={"Plant ID": str})

    def given(self, root, **options):
        paths = [path for path in self.case.glob("*.csv") if path.name.lower().startswith(root.lower())]
        return pd.read_csv(paths[0], **options) if paths else None

    def series(self, root, area):
        frame = self.given(root)
        columns = (
            [] if frame is None else [name for name in frame.columns[1:] if not area or f"@{area}@" in name]
        )
        return frame[columns[0]].to_numpy(float)[: self.hours] if columns else np.zeros(self.hours)

    def crf(self, years):
        rate = self.scalars["r"]
        return rate * (1 + rate) ** years / ((1 + rate) ** years - 1) if rate else 1 / years

    def equal(self, left, right, times=1):
        np.testing.assert_allclose(left, right, rtol=0, atol=self.slack * times)

    def at_most(self, left, right, times=1):
        assert np.all(np.asarray(left) <= np.asarray(right) + self.slack * times)

    def check(self):
        system = self.output("Generation")
        zonal = any(self.run.glob("OutputGenerationPerArea*"))
        areas = self.output("GenerationPerArea").groupby("Area", sort=False) if zonal else [(None, system)]
        cost = sum(self.check_area(area, rows.reset_index(drop=True)) for area, rows in areas)
        cost += self.line_cost + self.weight * self.scalars.get("CO2_Price", 0) * self.emitted
        scale = sum(map(abs, self.record["costs"].values()))
        for reported in (self.record["total_cost"], sum(self.record["costs"].values()), self.summary.iloc[0]):
            np.testing.assert_allclose(reported, cost, rtol=0, atol=1e-7 * scale + 1e-3)

        unclean = self.unclean + system["Imports (MW)"].sum()
        served = (
            system["Load (MW)"]
            - system.get("Unserved Load (MW)", 0)
            + system["Storage Charge/Discharge (MW)"] * (self.formulations.get("target") != "load")
        ).sum()
        target, lost = self.scalars["GenMix_Target"], np.sum(self.lost)
        if target == 0:  # exports are within the clean output
            made = system[[name for name in system if name.endswith("Generation (MW)")]].sum(axis=None)
            clean = made - self.unclean - np.sum(system.get("Spilled Output (MW)", 0))
            self.at_most(system["Exports (MW)"].sum(), clean, self.hours)
        elif target != "none":
            self.at_most(unclean, (1 - target) * served, self.hours)
        if served > self.slack * self.hours:
            np.testing.assert_allclose(
                self.record["clean_share"], max(1 - unclean / (served + lost), 0), atol=1e-6
            )
        self.equal(self.supply(system) - self.lost, system["Load (MW)"])
        self.at_most(
            self.weight * self.emitted, self.scalars.get("CO2_Cap", np.inf), self.weight * self.hours
        )
        for key, value in {
            "emissions_t": self.emitted,
            "line_losses_mwh": np.sum(self.lost),
            "spilled_mwh": np.sum(system.get("Spilled Output (MW)", 0)),
            "unserved_mwh": np.sum(system.get("Unserved Load (MW)", 0)),
            "storage_overlap_mwh": self.overlap,
        }.items():
            self.equal(self.record.get(key, 0), value, self.hours)

    @staticmethod
    def supply(rows):
        generated = rows[[name for name in rows if name.endswith("Generation (MW)")]].sum(axis=1)
        traded = rows["Imports (MW)"] - rows["Exports (MW)"] - rows.get("Spilled Output (MW)", 0)
        return generated + traded - rows["Storage Charge/Discharge (MW)"] + rows.get("Unserved Load (MW)", 0)

    def check_area(self, area, rows):
        self.equal(rows["Load (MW)"], self.series("Load_hourly", area) * self.config["load"]["scale"])
        self.equal(rows["Nuclear Generation (MW)"], self.scalars["AlphaNuclear"] * self.series("Nucl", area))
        self.equal(
            rows["Other Renewables Generation (MW)"], self.scalars["AlphaOtheRe"] * self.series("otre", area)
        )
        if area and self.config["formulations"]["network"] == "transport":
            self.equal(self.supply(rows) + self.inflow(area), rows["Load (MW)"])
        if self.config["resilience"]["enabled"]:
            self.at_most(self.weight * rows["Unserved Load (MW)"].sum(), self.scalars["EUE_max"], self.hours)
        self.check_hydro(area, rows)
        unserved, spillable = rows.get("Unserved Load (MW)", 0), ("Nuclear", "Other Renewables", "Hydro")
        self.at_most(
            unserved, rows["Load (MW)"] * ("VoLL" in self.scalars or self.config["resilience"]["enabled"])
        )
        given = sum(rows[f"{name} Generation (MW)"] for name in spillable)
        self.at_most(rows.get("Spilled Output (MW)", 0), given * (self.formulations.get("spill") == "free"))
        plants = self.output("InstalledPowerPlants")
        plants = plants[plants["Area"] == area] if area else plants
        return self.weight * self.scalars.get("VoLL", 0) * np.sum(unserved) + sum(
            check(area, rows, plants) for check in (self.sites, self.thermal, self.storage, self.trade)
        )

    def inflow(self, area):
        total = np.zeros(self.hours)
        for line, rows in self.output("InterregionalExchanges").groupby("line_id"):
            flow, scale = rows["flow_signed_MW"].to_numpy(), self.config["network"]["capacity_scale"]
            data = self.given("interconnections", index_col=0).fillna(0).loc[line]
            added, loss = self.record.get("added_line_mw", {}).get(line, 0), data.get("Loss", 0)
            self.at_most(added, data.get("MaxExpansion", 0))
            self.at_most(flow, scale * self.given("LineCap_FT")[line][: self.hours] + added)
            self.at_most(-flow, scale * self.given("LineCap_TF")[line][: self.hours] + added)
            towards = flow * (int(data["to_area"] == area) - int(data["from_area"] == area))
            total += np.where(towards > 0, 1 - loss, 1) * towards
            if data["from_area"] == area:
                self.lost += loss * np.abs(flow)
                self.line_cost += added and 1000 * added * (
                    self.crf(data["Lifetime"]) * data["Capex"] + data["FOM"]
                )
        return total

    def check_hydro(self, area, rows):
        alpha, output = self.scalars["AlphaLargHy"], rows["Hydro Generation (MW)"].to_numpy()
        block = {"run_of_river": 1, "daily": 24, "monthly": 730}[self.config["formulations"]["hydro"]]
        starts = np.arange(0, self.hours, block)
        self.equal(
            np.add.reduceat(output, starts),
            np.add.reduceat(alpha * self.series("lahy_hourly", area), starts),
            block,
        )
        if block > 1:
            self.at_most(alpha * self.series("lahy_min", area), output)
            self.at_most(output, alpha * self.series("lahy_max", area))

    def sites(self, area, rows, plants):
        cost = 0
        for root, label in (("Solar", "Solar PV"), ("Wind", "Wind")):
            built = plants[plants["Technology"] == label].set_index("Plant ID")["Installed Capacity (MW)"]
            offered = 0
            if len(built):
                sites = self.given(f"Cap{root}", dtype={"sc_gid": str}).set_index("sc_gid").loc[built.index]
                self.at_most(built, sites["capacity"])
                self.at_most(sites.get("MinCapacity", 0), built)
                offered = self.given(f"CF{root}")[built.index][: self.hours] @ built
                capital = self.crf(self.scalars["LifeTimeVRE"]) * (
                    1000 * sites["CAPEX_M"] + sites["trans_cap_cost"]
                )
                cost += built @ (capital + 1000 * sites["FOM_M"])
            self.equal(rows[f"{label} Generation (MW)"] + rows[f"{label} Curtailment (MW)"], offered)
            assert (rows[[f"{label} Generation (MW)", f"{label} Curtailment (MW)"]] >= 0).all(axis=None)
        return cost

    def thermal(self, area, rows, plants):
        built = plants[plants["Technology"] == "Thermal"].set_index("Plant ID")["Installed Capacity (MW)"]
        output = self.output("ThermalGeneration")
        output = (output[output["Area"] == area] if area else output)[built.index].to_numpy()
        self.equal(output.sum(axis=1), rows["All Thermal Generation (MW)"])
        if not len(built):
            return 0
        data = self.given("Data_Bal", dtype={"Plant_id": str}).set_index("Plant_id").loc[built.index]
        self.at_most(output, built.to_numpy())
        self.at_most(data["MinCapacity"], built)
        self.at_most(built, data["MaxCapacity"])
        more = data.reindex(columns=["Clean", "CO2_Rate", "Ramp"]).fillna(
            {"Clean": 0, "CO2_Rate": 0, "Ramp": 1}
        )
        self.unclean += output.sum(axis=0) @ (1 - more["Clean"])
        self.emitted += output.sum(axis=0) @ more["CO2_Rate"]
        if self.formulations["thermal"] == "ramps":
            self.at_most(np.abs(np.diff(output, axis=0)), (more["Ramp"] * built).to_numpy())
        fixed = 1000 * built @ (data["Lifetime"].map(self.crf) * data["Capex"] + data["FOM"])
        return fixed + self.weight * output.sum(axis=0) @ (data["HeatRate"] * data["FuelCost"] + data["VOM"])

    def storage(self, area, rows, plants):
        flows, tag, cost, net = self.output("Storage"), f"@{area}@" if area else "", 0, 0
        for name, own in (flows[flows["Area"] == area] if area else flows).groupby("Technology"):
            data = self.given("StorageData", index_col=0)[name + tag].dropna()
            charge, discharge, stored = own.iloc[:, -3:].to_numpy().T
            sizes = ("Charge power capacity", "Discharge power capacity", "Energy capacity")
            power_in, power_out, energy = (self.summary[size + tag, name] for size in sizes)
            one_way = data["Eff"] ** 0.5
            self.equal(
                stored,
                (1 - data.get("Self_Discharge", 0)) * np.roll(stored, 1)
                + one_way * charge
                - discharge / one_way,
            )
            self.overlap += np.minimum(charge, discharge).sum()
            assert self.overlap == 0 or self.formulations.get("storage") == "relaxed"
            self.at_most([data.get("Min_P", 0), data.get("Min_E", 0)], [min(power_in, power_out), energy])
            self.at_most(energy, data.get("Max_E", np.inf))
            assert (stored >= 0).all()
            for used, size in ((charge, power_in), (discharge, power_out), (stored, energy)):
                self.at_most(used, size)
            self.at_most(max(power_in, power_out), data["Max_P"])
            self.at_most(data["Min_Duration"] * power_out / one_way, energy, 10)
            self.at_most(energy, data["Max_Duration"] * power_out / one_way, 1 + data["Max_Duration"])
            self.at_most(
                self.weight * discharge.sum(), data["MaxCycles"] / data["Lifetime"] * energy, self.hours
            )
            if data["Coupled"]:
                self.equal(power_in, power_out)
            power = data["CostRatio"] * power_in + (1 - data["CostRatio"]) * power_out
            recovery = self.crf(data["Lifetime"])
            cost += 1000 * (
                (recovery * data["P_Capex"] + data["FOM"]) * power + recovery * data["E_Capex"] * energy
            )
            cost += self.weight * data["VOM"] * discharge.sum()
            net += charge - discharge
        self.equal(rows["Storage Charge/Discharge (MW)"], net)
        return cost

    def trade(self, area, rows, plants):
        clean = [name for name in rows if name.split()[0] in ("Solar", "Wind", "Hydro", "Nuclear", "Other")]
        net_load = rows["Load (MW)"] - rows[clean].sum(axis=1)
        self.equal(rows["Net Load (MW)"], net_load)
        cost, formulations = 0, self.config["formulations"]
        for side, sign in (("Import", 1), ("Export", -1)):
            flow, formulation = rows[f"{side}s (MW)"], formulations[f"{side.lower()}s"]
            self.at_most(flow, 0 if formulation == "none" else self.series(f"{side}_Cap", area))
            if formulation == "net_load":
                self.at_most(-sign * net_load[flow > 0], 0)
            cost += sign * self.weight * flow @ self.series(f"{side}_Prices", area)
        self.emitted += self.scalars.get("Imports_CO2_Rate", 0) * rows["Imports (MW)"].sum()
        if formulations.get("demand_charges") == "monthly":
            months = pd.date_range("2001-01-01", periods=self.hours, freq="h").month
            days = pd.Series(months).value_counts().sort_index() / 24
            covered = days / [pd.Period(f"2001-{month}").days_in_month for month in days.index]
            weights = 12 * covered / covered.sum() if self.config["annualize"] else 1
            for root in ("fixed_dem_charges", "var_dem_charges"):
                cost += (
                    weights * (rows["Imports (MW)"] * self.series(root, area)).groupby(months).max()
                ).sum()
        if formulations["imports"] == "net_load":
            self.at_most(rows["Imports (MW)"], rows["Load (MW)"])
        if formulations["imports"] == formulations["exports"] == "net_load":
            assert (np.minimum(rows["Imports (MW)"], rows["Exports (MW)"]) == 0).all()
        return cost
