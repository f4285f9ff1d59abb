"""Gathers the figures and tables of a solved model into a Result."""

from typing import Any

from sdom_run.model.system import System
from sdom_run.results import tables
from sdom_run.results.outcome import read_outcome
from sdom_run.results.prices import hourly_prices, price_table, target_price
from sdom_run.results.result import Result
from sdom_run.results.summary import Totals, summary
from sdom_run.solve.solve import Solution
from sdom_run.units import figure


def collect(system: System, solution: Solution | None, case_name: str) -> Result:
    """Without a solution, the values are taken from the model as the user's own solver left them."""
    case = system.case
    record: dict[str, Any] = {
        "status": solution.status if solution else "unchecked",
        "total_cost": None,
        "bound": solution and solution.bound,
        "gap": solution and solution.gap,
        "route": solution and solution.route,
        "fallback": solution and solution.fallback,
        "hours": case.hours,
        "clean_target": float(system.model.GenMix_Target.value),
        "warnings": list(solution.warnings) if solution else [],
    }
    if case.annualize:
        record["annualized"] = True
    if solution:
        program = solution.compiled.program
        record["problem"] = {
            "constraints": program.matrix.shape[0],
            "variables": program.matrix.shape[1],
            "binaries": len(solution.compiled.rules) + int(program.integer.sum()),
            "nonzeros": int(program.matrix.nnz),
        }
    if solution and solution.plan is None:
        return Result(record)

    outcome, prices = read_outcome(system), hourly_prices(system, solution)
    totals = Totals(outcome.areas)
    costs = {f"{technology}/{kind}": cost for (technology, kind), cost in totals.costs.items()}
    if not system.minimises_cost:
        record["warnings"].append(
            f"The objective is not the model's own: total_cost, the bound and the prices are in its units. "
            f"By the model's own costs, the plan comes to {figure(sum(costs.values()))} USD."
        )
        if abs(rest := outcome.objective - sum(costs.values())) > 1e-9 * abs(outcome.objective):
            costs["Other/objective"] = rest
    if prices is None:
        record["warnings"].append("There are no prices: this plan was not priced before the solve ended.")
    load, per_mwh = totals.load * case.operating_weight, target_price(system, solution)
    record |= {
        "total_cost": outcome.objective,
        "costs": costs,
        "cost_per_mwh": outcome.total_cost / load if load > 0 else None,
        "clean_share": totals.clean_share,
        "clean_target_marginal_cost": per_mwh,
        "clean_target_cost_per_point": per_mwh and per_mwh * totals.served * case.operating_weight / 100,
        "curtailment_mwh": sum(totals.curtailment.values()),
        "curtailment_share": totals.curtailed_share,
        "capacity_mw": totals.capacity,
        "storage_power_mw": totals.discharge_power,
        "storage_energy_mwh": totals.energy,
        "worst_violation": solution.plan.violation if solution and solution.plan else None,
    }
    frames = {
        "summary": summary(outcome, case),
        "generation": tables.generation(outcome, case, case_name),
        "storage": tables.storage(outcome, case),
        "thermal_generation": tables.thermal_generation(outcome, case),
        "installed_plants": tables.installed_plants(outcome, case),
        "marginal_prices": price_table(system, prices),
    }
    if case.zonal:
        frames["generation_per_area"] = tables.generation_per_area(outcome, case, case_name)
    if not case.copper_plate:
        frames["interregional_exchanges"] = tables.exchanges(outcome, case)
    return Result(record, frames)
