"""The unit that a file states for a field is converted to the field's own, or refused."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from sdom_run.tables.findings import Findings, Place
from sdom_run.tables.money import currencies_in
from sdom_run.tables.spec import Field
from sdom_run.tables.units import conversion, fuel_conversion, is_doubtful_mass, is_unstated, per_year

PERCENT = Fraction(1, 100)
# Other ways to state the same numbers.
_ALSO = {"USD/kW-year": "USD/kW", "USD/kWh-year": "USD/kWh", "share": "1/year"}


class Reading(NamedTuple):
    """How a unit is read: the factor to the value, and the field's basis if the unit is on it."""

    factor: Fraction = Fraction(1)
    basis: str = ""


def unit_factor(field: Field, unit: str, hourly: bool = False) -> Fraction | None:
    """The factor from a unit to the field's own. If ``hourly``, MWh may stand for MW, USD for USD/MWh."""
    also = {"MW": "MWh", "USD/MWh": "USD"} if hourly else _ALSO
    other = field.other_unit or also.get(field.unit, field.unit)
    yearly = per_year(unit, field.unit.removesuffix("-year")) if field.unit.endswith("-year") else None
    return conversion(unit, field.unit) or yearly or conversion(unit, other)


def read_unit(field: Field, unit: str, hourly: bool = False) -> Reading | None:
    """How a unit is read for a field; None if it does not fit."""
    if field.basis == "any":
        return Reading(basis="any")
    if factor := unit_factor(field, unit, hourly):
        return Reading(factor)
    if field.basis == "annual":
        factor = per_year(unit, field.unit)
    elif field.basis == "fuel":
        factor = fuel_conversion(unit, field.unit)
    elif field.basis == "share" and re.search(r"(?i)%|percent|pct|share|frac", unit):
        unit = re.sub(r"(?i)capex|capital( cost)?|investment( cost)?", "", unit)
        factor = conversion(unit, "1") or per_year(unit, "1")
    return Reading(factor, field.basis) if factor else None


def note_currency(unit: str, place: Place, findings: Findings) -> None:
    """Record the currency that a unit states, if any."""
    for code in currencies_in(unit):
        findings.currencies.setdefault(code, place)


def stated_reading(
    field: Field, name: str, units: Iterable[str], place: Place, findings: Findings, hourly: bool = False
) -> Reading:
    """One reading for all the units that are stated for a number."""
    readings = {unit: read_unit(field, unit, hourly) for unit in units if not is_unstated(unit)}
    wanted = f"in {field.unit}" if field.unit not in ("", "share") else "as a plain number"
    others = {"annual": f"{field.unit}-year", "share": "%/year", "fuel": "USD/MWh of fuel"}
    wanted += f" or {others[field.basis]}" if field.basis in others else ""
    remedy = f"Give the numbers {wanted}, and correct or delete the unit."
    for unit, reading in readings.items():
        if reading:
            note_currency(unit, place, findings)
        elif is_doubtful_mass(unit) and "t" in field.unit.split("/"):
            message = f"{name} is stated in {unit!r}, which may mean a metric ton or a million of them"
            findings.fault(place, message, "Write t for metric tons, or Mt for millions.")
        else:
            findings.fault(place, f"{name} is stated in {unit!r}, which cannot be converted", remedy)
    known = {reading for reading in readings.values() if reading}
    if len(known) > 1:
        findings.fault(place, f"{name} is stated in {' and in '.join(map(repr, readings))}", "Keep one unit.")
    return known.pop() if len(known) == 1 else Reading()


def refuse_doubtful_percent(name: str, highest: float, place: Place, findings: Findings) -> None:
    """Refuse numbers below 1 under ``%``: spreadsheets save 85% as 0.85, and keep the unit."""
    if 0 < highest < 1:
        message = f"{name} is stated in %, so {highest:g} could mean {highest:g}% or {100 * highest:g}%"
        findings.fault(place, message, "Put the % sign in the cells, or give shares and delete the unit.")
