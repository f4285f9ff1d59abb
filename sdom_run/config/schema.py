"""The typed schema of conf/. ``None`` means "as the CSV files say"."""

from dataclasses import dataclass, field
from typing import Any, Literal

Scalar = float | Literal["none"] | None  # "none" sets aside the value in scalars.csv

# Keys that the first release lacked. A saved config leaves them out while they are at their defaults.
NEWER_KEYS = ("network.scale", "network.set", "network.exclude", "design", "study")
_OUTAGE_KEYS = ("lose", "hours", "recovery_hours", "left", "lasts", "critical_load", "critical_share")
STUDY_KEYS = {
    "plan": (),
    "outages": (*_OUTAGE_KEYS, "initial_charge", "every"),
    "ranges": ("slack", "of"),
    "break_even": ("of",),
}


@dataclass
class DataConfig:
    dir: str = "."
    year: int | None = None
    years: Any = None
    snapshot: bool = False
    resample: bool = False


@dataclass
class DesignConfig:
    dir: str | None = None
    mode: str = "fixed"
    keep_target: bool = False


@dataclass
class StudyConfig:
    name: str = "plan"
    slack: float = 0.01
    of: list[str] = field(default_factory=list)
    lose: list[str] = field(default_factory=list)
    hours: int = 24
    recovery_hours: int = 0
    left: dict[str, float] = field(default_factory=dict)
    lasts: dict[str, int] = field(default_factory=dict)
    critical_load: float | None = None
    critical_share: float | None = None
    initial_charge: Any = "dispatch"
    every: int = 1


@dataclass
class FormulationsConfig:
    hydro: str | None = None
    thermal: str | None = None
    imports: str | None = None
    exports: str | None = None
    network: str | None = None
    spill: str | None = None
    storage: str | None = None
    target: str | None = None
    demand_charges: str | None = None


@dataclass
class ScalarsConfig:
    GenMix_Target: Scalar = None
    r: Scalar = None
    LifeTimeVRE: Scalar = None
    AlphaNuclear: Scalar = None
    AlphaLargHy: Scalar = None
    AlphaOtheRe: Scalar = None
    EUE_max: Scalar = None
    FCR_VRE: Scalar = None
    FCR_GasCC: Scalar = None
    CapexGasCC: Scalar = None
    HR: Scalar = None
    GasPrice: Scalar = None
    FOM_GasCC: Scalar = None
    VOM_GasCC: Scalar = None
    LifeTimeGasCC: Scalar = None
    MaxCycles: Scalar = None
    CO2_Price: Scalar = None
    CO2_Cap: Scalar = None
    Imports_CO2_Rate: Scalar = None
    VoLL: Scalar = None


@dataclass
class SeriesConfig:
    scale: float = 1.0


@dataclass
class TradeConfig:
    price_scale: float = 1.0
    capacity_scale: float = 1.0


@dataclass
class EntriesConfig:
    """Edits to a table of technologies, plants or sites."""

    scale: dict[str, float] = field(default_factory=dict)
    set: dict[str, dict[str, float]] = field(default_factory=dict)
    exclude: list[str] = field(default_factory=list)


@dataclass
class SitesConfig(EntriesConfig):
    cost_case: str | None = None


@dataclass
class AreaConfig:
    """The edits that can be made to every area at once, or to one."""

    load: SeriesConfig = field(default_factory=SeriesConfig)
    nuclear: SeriesConfig = field(default_factory=SeriesConfig)
    other_renewables: SeriesConfig = field(default_factory=SeriesConfig)
    hydro: SeriesConfig = field(default_factory=SeriesConfig)
    imports: TradeConfig = field(default_factory=TradeConfig)
    exports: TradeConfig = field(default_factory=TradeConfig)
    solar: SitesConfig = field(default_factory=SitesConfig)
    wind: SitesConfig = field(default_factory=SitesConfig)
    thermal: EntriesConfig = field(default_factory=EntriesConfig)
    storage: EntriesConfig = field(default_factory=EntriesConfig)


@dataclass
class NetworkConfig(EntriesConfig):
    capacity_scale: float = 1.0


@dataclass
class ResilienceConfig:
    enabled: bool = False
    served_share: float = 0.9
    critical_share: float = 1.0


@dataclass
class SolverConfig:
    name: str = "auto"
    mip_gap: float = 0.002
    time_limit: float | None = None
    threads: int | None = None
    executable: str | None = None
    options: dict[str, Any] = field(default_factory=dict)


@dataclass
class ReportConfig:
    enabled: bool = True


@dataclass
class Config(AreaConfig):
    data: DataConfig = field(default_factory=DataConfig)
    design: DesignConfig = field(default_factory=DesignConfig)
    study: StudyConfig = field(default_factory=StudyConfig)
    case_name: str | None = None
    n_hours: int | None = None
    annualize: bool = False
    formulations: FormulationsConfig = field(default_factory=FormulationsConfig)
    scalars: ScalarsConfig = field(default_factory=ScalarsConfig)
    network: NetworkConfig = field(default_factory=NetworkConfig)
    areas: dict[str, AreaConfig] = field(default_factory=dict)
    resilience: ResilienceConfig = field(default_factory=ResilienceConfig)
    solver: SolverConfig = field(default_factory=SolverConfig)
    report: ReportConfig = field(default_factory=ReportConfig)
