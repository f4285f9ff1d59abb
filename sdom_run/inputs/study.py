"""Checks the settings of a study against the case, before anything is solved."""

from dataclasses import asdict

from sdom_run.config.schema import STUDY_KEYS, StudyConfig
from sdom_run.errors import nearest
from sdom_run.inputs.case import Case
from sdom_run.tables.findings import Findings, Place

Thing = tuple[str, str, str]  # group, area and id
SERIES = ("imports", "hydro", "nuclear", "other_renewables")  # these can fail, but are not built


def is_named(name: str, thing: Thing) -> bool:
    group, _, id = thing
    return name == group or bool(id and name == f"{group}.{id}")


def can_fail(case: Case) -> list[Thing]:
    things = [(group, area, entry.id) for group, area, entry in case.entries()]
    for area in case.areas:
        present = area.imports, area.hydro.upper.any(), area.nuclear.any(), area.other_renewables.any()
        things += [(name, area.id, "") for name, has in zip(SERIES, present, strict=True) if has]
    return things


def can_be_built(case: Case) -> list[Thing]:
    return [
        (group, area, entry.id)
        for group, area, entry in case.entries()
        if group != "network" or entry.max_expansion > 0
    ]


def studied(case: Case, study: StudyConfig) -> list[str]:
    """By default, each storage technology and each other group."""
    usual = (f"{group}.{id}" if group == "storage" else group for group, _, id in can_be_built(case))
    return list(dict.fromkeys(study.of or usual))


def check_study(case: Case, study: StudyConfig, findings: Findings) -> None:
    if study.name not in STUDY_KEYS:
        findings.fault(
            Place("study.name"), f"there is no study {study.name!r}", nearest(study.name, STUDY_KEYS)
        )
        return
    for key, default in asdict(StudyConfig(study.name)).items():
        if key not in STUDY_KEYS[study.name] and getattr(study, key) != default:
            owners = " or ".join(f"study={name}" for name, keys in STUDY_KEYS.items() if key in keys)
            findings.fault(Place(f"study.{key}"), f"study={study.name} has no use for it", f"Give {owners}.")
    if study.name == "outages":
        _check_outages(case, study, findings)
    elif study.name != "plan":
        _check_names(study.of, can_be_built(case), "study.of", "can be built", findings)
        if case.sizes_are_fixed:
            message = f"study={study.name} sizes things anew, and a fixed design leaves nothing to size"
            findings.fault(Place("design.mode"), message, "Give design.mode=floor, or leave out design.dir.")
        elif not can_be_built(case):
            findings.fault(Place("study"), "nothing can be built in this case", "Give study=plan.")


def _check_names(names: list[str], things: list[Thing], key: str, what: str, findings: Findings) -> None:
    known = dict.fromkeys(name for group, _, id in things for name in (group, f"{group}.{id}".rstrip(".")))
    for name in names:
        if not any(is_named(name, thing) for thing in things):
            findings.fault(Place(key), f"{name!r} names nothing that {what}", nearest(name, known))


def _check_outages(case: Case, study: StudyConfig, findings: Findings) -> None:
    def fault(key: str, message: str, remedy: str) -> None:
        findings.fault(Place(f"study.{key}"), message, remedy)

    things = can_fail(case)
    if not study.lose:
        fault("lose", "nothing is named to fail", "Give names, as in study.lose=[imports,storage.H2].")
    _check_names(study.lose, things, "study.lose", "the case has", findings)
    lost = [thing for thing in things if any(is_named(name, thing) for name in study.lose)]
    _check_names(list(study.left), lost, "study.left", "study.lose takes", findings)
    _check_names(list(study.lasts), lost, "study.lasts", "study.lose takes", findings)
    for name in (name for name, share in study.left.items() if not 0 <= share <= 1):
        fault(f"left.{name}", f"{study.left[name]:g} is not a share", "Give from 0 to 1.")
    window, charge = study.hours + study.recovery_hours, study.initial_charge
    for name in (name for name, hours in study.lasts.items() if not 1 <= hours <= window):
        fault(
            f"lasts.{name}",
            f"{study.lasts[name]} is outside the window",
            f"Give from 1 to {window:,}, or raise study.recovery_hours.",
        )
    if charge != "dispatch" and not (type(charge) in (int, float) and 0 <= charge <= 1):
        fault("initial_charge", f"{charge!r} is not a share", "Give from 0 to 1, or dispatch.")
    if max(window, 2) > case.hours:
        message = f"a window of {window:,} hours needs a longer horizon than {case.hours:,}"
        fault("hours", message, "Lower it or study.recovery_hours, or raise n_hours.")
    if study.critical_load is not None and study.critical_share is not None:
        fault("critical_load", "study.critical_share is given too", "Give one of them.")
    elif study.critical_load is not None and len(case.areas) > 1:
        fault("critical_load", "the case has several areas", "Give study.critical_share.")
