"""The unit that a file states for a field is converted to the field's own, or refused."""

from collections.abc import Iterable
from fractions import Fraction

from sdom_run.tables.findings import Findings, Place
from sdom_run.tables.spec import Field
from sdom_run.tables.units import conversion, is_doubtful_mass, is_unstated

PERCENT = Fraction(1, 100)
# Other ways to state the same numbers.
_ALSO = {"USD/kW-year": "USD/kW", "share": "1/year", "cycles": "cycles"}


def unit_factor(field: Field, unit: str, hourly: bool = False) -> Fraction | None:
    """The factor from a unit to the field's own. If ``hourly``, MWh may stand for MW, USD for USD/MWh."""
    also = {"MW": "MWh", "USD/MWh": "USD"} if hourly else _ALSO
    other = field.other_unit or also.get(field.unit, field.unit)
    return conversion(unit, field.unit) or conversion(unit, other)


def stated_factor(
    field: Field, name: str, units: Iterable[str], place: Place, findings: Findings, hourly: bool = False
) -> Fraction:
    """One factor for all the units that are stated for a number."""
    factors = {unit: unit_factor(field, unit, hourly) for unit in units if not is_unstated(unit)}
    wanted = f"in {field.unit}" if field.unit not in ("", "share") else "as a plain number"
    remedy = f"Give the numbers {wanted}, and correct or delete the unit."
    for unit, factor in factors.items():
        if factor is None and is_doubtful_mass(unit) and "t" in field.unit.split("/"):
            message = f"{name} is stated in {unit!r}, which may mean a metric ton or a million of them"
            findings.fault(place, message, "Write t for metric tons, or Mt for millions.")
        elif factor is None:
            findings.fault(place, f"{name} is stated in {unit!r}, which cannot be converted", remedy)
    known = {factor for factor in factors.values() if factor}
    if len(known) > 1:
        findings.fault(place, f"{name} is stated in {' and in '.join(map(repr, factors))}", "Keep one unit.")
    return known.pop() if len(known) == 1 else Fraction(1)


def refuse_doubtful_percent(name: str, highest: float, place: Place, findings: Findings) -> None:
    """Refuse numbers below 1 under ``%``: spreadsheets save 85% as 0.85, and keep the unit."""
    if 0 < highest < 1:
        message = f"{name} is stated in %, so {highest:g} could mean {highest:g}% or {100 * highest:g}%"
        findings.fault(place, message, "Put the % sign in the cells, or give shares and delete the unit.")
