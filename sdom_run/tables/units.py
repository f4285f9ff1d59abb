"""Units as files state them: found in a label, and converted."""

import re
from collections import Counter
from fractions import Fraction
from functools import lru_cache

from sdom_run.tables.money import as_dollars, is_currency

Measure = tuple[Fraction, frozenset[tuple[str, int]]]  # a size, and the powers of the base units
_PREFIXES = {"": 0, "k": 3, "kilo": 3, "m": 6, "mega": 6, "g": 9, "giga": 9, "t": 12, "tera": 12}
_BTU = Fraction("1055.05585262")  # in joules
_NAMES: list[tuple[str, Fraction | int, str]] = [
    *((f"{name}w {name}watt", 10**power, "W") for name, power in _PREFIXES.items()),
    *((f"{name}wh {name}watthour {name}whr", 10**power, "W h") for name, power in _PREFIXES.items()),
    *((f"{name}j", 10**power / _BTU, "Btu") for name, power in _PREFIXES.items() if len(name) == 1),
    *(("btu", 1, "Btu"), ("kbtu", 1000, "Btu"), ("therm", 10**5, "Btu"), ("mmbtu dth", 10**6, "Btu")),
    *(("usd", 1, "USD"), ("kusd", 1000, "USD"), ("musd mmusd", 10**6, "USD")),
    *(("cent ¢", Fraction(1, 100), "USD"), ("amw", 10**6, "W")),
    *(("h hr hour", 1, "h"), ("min minute", Fraction(1, 60), "h"), ("day", 24, "h"), ("week wk", 168, "h")),
    *(("a y yr year annum", 1, "year"), ("mo month", Fraction(1, 12), "year")),
    *(("% percent pct", Fraction(1, 100), ""), ("thousand", 1000, ""), ("million mio", 10**6, "")),
    ("1 share fraction frac pu ratio factor multiplier unitless dimensionless cf decimal", 1, ""),
    ("cycle count number # flag binary bool boolean", 1, ""),
    ("deg degree °", 1, "degree"),
    *(("t tonne", 1, "t"), ("kt ktonne kilotonne", 10**3, "t"), ("megatonne mtonne mmt", 10**6, "t")),
    *(("gigatonne", 10**9, "t"), ("kg", Fraction(1, 10**3), "t"), ("g gram", Fraction(1, 10**6), "t")),
    ("lb", Fraction("0.00045359237"), "t"),
    ("billion", 10**9, ""),
    ("sqm", 1, "m2"),
]
_ATOMS = {name: (Fraction(size), bases.split()) for names, size, bases in _NAMES for name in names.split()}
_QUALIFIERS = {"in", "of", "ac", "dc", "e", "el", "avg", "average", "mean", "net", "real", "nominal", "us"}
_QUALIFIERS |= {"total", "gross", "actual", "hourly"}
_MULTIPLES = ("thousand", "million", "billion", "percent", "pct")
_FOREIGN = re.compile(r"[kmg]?var?|hp|mbtu|mcf|kcal|tons?|mt")
_IN_A_YEAR = {frozenset({("year", 1)}): 1, frozenset({("h", 1)}): 8760}
_TONNES = {"M": "megatonne", "G": "gigatonne"}
_BLANK = {"", "-", "--", "\u2013", "\u2014", "n/a", "na", "nan", "none"}
_BRACKETS = re.compile(r"\s*[(\[\uff08]((?:[^()\[\]\uff09]|\([^()]*\))*)[)\]\uff09]")


def _words(text: str) -> list[str]:
    # Only the case tells Mt from MT, a metric ton, and Gt from GT, which is common in ids.
    text = re.sub(r"(?<![A-Za-z])([MG])t(?=co|[^a-z]|$)", lambda m: f"{_TONNES[m[1]]} ", text)
    text = re.sub(r"metric[ _]ton(ne)?", "tonne", text, flags=re.IGNORECASE)
    text = re.sub(r"p\.u\.?|per[ -]unit|^0 ?(-|/|to|or|\.\.) ?1$", "pu", as_dollars(text).strip().lower())
    text = re.sub(r"(?<=/)m\^?[2²]", "sqm", re.sub(r"\bp\. ?a\b\.?", "/a", text))
    text = re.sub(r"co[2₂](-?eq?)?", "", text)
    text = text.replace("$m", "m$").replace("$k", "k$")
    text = re.sub(r"(19|20)\d\d(?= ?(\$|usd))|(?:(?<=\$)|(?<=usd))[ _]?\(?(19|20)\d\d\)?", "", text)
    text = re.sub(r"(?<![a-z])([kmg]|kilo|mega|giga)[ -](?=w(h|atts?)?\b)", r"\1", text)
    words = re.findall(r"[^\W\d_]+|\d+|[^\w\s()\[\]*·.-]", text.replace("$", "usd"))
    words = ["/" if word == "per" else word for word in words if word not in _QUALIFIERS]
    words = [re.sub(r"(?<=^[kmg]w)(e|el|ac|dc|p|med|avg)$|(?<=^[kmg]wh)e$", "", word) for word in words]
    return [
        word[:-1] if len(word) > 2 and word[-1] == "s" and word[:-1] in _ATOMS else word for word in words
    ]


@lru_cache(maxsize=1024)
def _measure(text: str) -> Measure | None:
    """The size and dimension of a unit. All after a slash divides: USD/kW-year is USD/kW/year."""
    size, powers, sign = Fraction(1), Counter[str](), 1
    words = _words(text)
    for word in words:
        if word == "/":
            sign = -1
        elif word in _ATOMS:
            size *= _ATOMS[word][0] ** sign
            powers.update(dict.fromkeys(_ATOMS[word][1], sign))
        elif re.fullmatch("10+", word):
            size *= Fraction(word) ** sign
        else:
            return None
    return (size, frozenset(item for item in powers.items() if item[1])) if words else None


def conversion(stated: str, wanted: str) -> Fraction | None:
    """The factor from the stated unit to the wanted one; None if they measure different things."""
    have, want = _measure(stated), _measure(wanted or "1")
    return have[0] / want[0] if have and want and have[1] == want[1] else None


def per_year(stated: str, wanted: str) -> Fraction | None:
    """The factor from a unit that ends in a span of time, such as USD/MW-day, to ``wanted`` a year."""
    *rest, last = _words(stated) or [""]
    span = _measure(last)
    # kW-h is how some write kWh.
    if "/" not in rest or not span or span[1] not in _IN_A_YEAR or (last == "h" and rest[-1] != "/"):
        return None
    factor = conversion(" ".join(rest), wanted)
    return factor * _IN_A_YEAR[span[1]] / span[0] if factor else None


def fuel_conversion(stated: str, wanted: str) -> Fraction | None:
    """The factor from a price for each MWh of fuel to one for its heat. A MWh of power is something else."""
    if re.search(r"(?i)wh[\W_]*(e|el|ac|dc|net|gross)(?![a-z])", stated):
        return None
    factor = conversion(re.sub(r"(?i)(?<=wh)[\W_]*(of )?(th(ermal)?|t|fuel)\b", "", stated), "USD/MWh")
    by_heat = conversion("USD/GJ", wanted)
    return factor / Fraction("3.6") * by_heat if factor and by_heat else None


def is_output(unit: str) -> bool:
    """Whether a unit is one of a plant's output, or of irradiance."""
    return any(conversion(unit, each) for each in ("W", "Wh", "W/m2", "Wh/m2"))


def is_unstated(text: str) -> bool:
    """Whether a cell is blank, or a placeholder such as a dash."""
    return text.strip("[]() ").lower() in _BLANK


def is_unit(text: str) -> bool:
    """Whether the text is a unit, though perhaps not one that can be converted."""
    words = _words(text)
    if len(text.strip()) == 1:  # a letter alone is more often a name
        return text.strip() in "%W" or is_currency(text)
    if _measure(text):
        return words[0] != "/" and not all(word.isdigit() or word == "/" for word in words)
    return any(map(_is_telling, words)) and (_is_telling(words[0]) or "/" in words)


def _is_telling(word: str) -> bool:
    """Whether a word can only be a unit."""
    bases = set(_ATOMS.get(word, (1, ()))[1])
    is_physical = len(word) > 1 and bool(bases & {"W", "USD", "Btu", "t"})
    return is_physical or word == "%" or bool(_FOREIGN.fullmatch(word))


def is_doubtful_mass(text: str) -> bool:
    """Whether a unit has ``MT`` or ``mt`` in it, which may be a tonne or a million tonnes."""
    return "mt" in _words(text)


def is_unit_label(label: str) -> bool:
    """Whether a label heads a column of units."""
    return bool(re.search(r"(?<![a-z])(units?|uom|unidades?|einheit|currency)$", label.lower().strip(" :)]")))


@lru_cache(maxsize=4096)
def split_unit(label: str) -> tuple[str, str]:
    """Split ``Load (kW)``, ``Load_kW`` or ``Load in kW`` into a name and a unit, which may be empty."""
    for match in _BRACKETS.finditer(label):
        for part in re.split("[,;]", match[1]):
            if is_unit(part) or is_unstated(match[1]) or any(map(_is_telling, _words(part))):
                rest = (label[: match.start()] + label[match.end() :]).strip()
                return rest, "" if is_unstated(part) else part.strip()
    name, tag = re.fullmatch(r"(.*?)(@[^@]*@)?", label, re.DOTALL).groups("")  # type: ignore[union-attr]
    for match in re.finditer(r"^|[\s_,/-]+|(?<=[a-z])(?=[kMG]Wh?$)", name):
        words = _words(unit := name[match.end() :])
        known = _measure(unit) or all(word == "/" or word in _ATOMS or _is_telling(word) for word in words)
        if words and known and (_is_telling(words[0]) or words[0] in _MULTIPLES):
            return name[: match.start()] + tag, unit.removeprefix("in ")
    within = re.search(r"(?<![^\s_])[kmgt]wh?(?![^\s_])", name, re.IGNORECASE)  # load_kw_total
    return label, within[0] if within else ""


def split_remark(label: str) -> tuple[str, str]:
    """A name, and whatever follows it in brackets or as its last word."""
    match = _BRACKETS.search(label) or re.search(r"[\s_]+(hours?|hrs?|h|years?|yrs?|months?)$", label)
    return (label[: match.start()], match[1]) if match else (label, "")
