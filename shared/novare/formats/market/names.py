"""Novare's name for a series or a tenor, from the many ways in which files spell it."""

import re
from decimal import Decimal
from typing import NamedTuple

from novare.formats.market.spec import Unit
from novare.formats.tables.table import Cell, label
from novare.rulebook.curves import CurveConventions
from novare.rulebook.indices import split_name
from novare.rulebook.loader import Rulebook
from novare.rulebook.ndf_templates import NdfTemplates, pair_name

# A file means the same whatever an operator overrides, so names come from the shipped tables.
_SHIPPED = Rulebook()
_CURVES = _SHIPPED.table(CurveConventions)
_NDFS = _SHIPPED.table(NdfTemplates)

OVERNIGHT = _CURVES.discount_curves
TERM = {index[:3]: index for index in _CURVES.term_rates}
INFLATION = tuple(_CURVES.inflation_lags)
FED_FUNDS = "USD-EFFR"
NDF_PAIRS = tuple(pair_name(_NDFS.settlement_currency, each) for each in _NDFS.templates)
EURO_PAIRS = tuple(f"EUR/{currency}" for currency in OVERNIGHT if currency != "EUR")

_SPELLINGS = {
    "EUR-ESTR": "ester eurester eurostr eureurostr",
    "JPY-TONA": "tonar jpytonar",
    FED_FUNDS: "usdfedfunds",
    "HICPxT": "euhicpxt",
    "FRCPIx": "frcpi",
}
_RATES = (*OVERNIGHT.values(), *TERM.values(), FED_FUNDS)
_NAMES = {
    **{label(name): name for name in (*_RATES, *INFLATION, *NDF_PAIRS, *EURO_PAIRS)},
    **{label(name[4:]): name for name in _RATES},
    **{spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()},
}
# The series codes of the ECB, the Bank of England, SIX, the Bank of Japan, FRED and the ONS.
_CODES = {
    "EU000A2X2A25": "EUR-ESTR",
    "EU000A2QQF08": "EUR-ESTR-INDEX",
    "EU000A2QQF16": "EUR-ESTR-AVERAGE-1W",
    "EU000A2QQF24": "EUR-ESTR-AVERAGE-1M",
    "EU000A2QQF32": "EUR-ESTR-AVERAGE-3M",
    "EU000A2QQF40": "EUR-ESTR-AVERAGE-6M",
    "EU000A2QQF57": "EUR-ESTR-AVERAGE-1Y",
    "IUDSOIA": "GBP-SONIA",
    "IUDZOS2": "GBP-SONIA-INDEX",
    "CH0049613687": "CHF-SARON",
    "SAR1MC": "CHF-SARON-AVERAGE-1M",
    "SAR3MC": "CHF-SARON-AVERAGE-3M",
    "SAR6MC": "CHF-SARON-AVERAGE-6M",
    "STRDCLUCON": "JPY-TONA",
    "DFF": FED_FUNDS,
    "DEXINUS": "USD/INR",
    "DEXTAUS": "USD/TWD",
    "DEXKOUS": "USD/KRW",
    "DEXBZUS": "USD/BRL",
    "DEXUSEU": "EUR/USD",
    "CHAW": "UK-RPI",
}
_TENOR_PART = r"(\d{1,4}(?:[.,]\d{1,4})?)[ _-]?(d|days?|w|wk|weeks?|m|mo|mth|months?|y|yr|years?)"
_TENOR = re.compile(rf"(?<![\d.,])(?:{_TENOR_PART}){{1,2}}(?![a-z\d])")
_UNIT_NOTE = re.compile(r"\b(in )?(percent|fraction)\b|(\bin )?%")
_MAX_HEADING = 400


class Named(NamedTuple):
    """A publisher's code also settles the unit."""

    name: str
    unit: Unit | None = None


def without_unit(heading: str) -> str:
    return _UNIT_NOTE.sub("", heading.lower())


def recognise(heading: str) -> Named | None:
    heading = heading[:_MAX_HEADING]
    for word in re.findall(r"[A-Z0-9]+", heading.upper()):
        if word in _CODES:
            return Named(_CODES[word], "percent")
    plain = without_unit(heading)
    if name := _NAMES.get(label(plain)):
        return Named(name)
    index = _NAMES.get(label(_TENOR.sub("", plain)))
    if index in TERM.values() and (tenor := read_tenor(plain)):
        return Named(f"{index}-{tenor}")
    return None


def canonical(name: str) -> str:
    """Also from an FpML label. A name that is not known is kept as it is written."""
    if named := recognise(name):
        return named.name
    if found := split_name(_SHIPPED, name):
        return found[0].short_name(found[1])
    return name.upper() if re.fullmatch(r"[A-Za-z]{3}(/[A-Za-z]{3})?", name) else name


def named_in(cell: Cell) -> str:
    name = canonical(cell.text)
    if not re.fullmatch(r"[\w/:. -]{1,60}", name, re.ASCII):
        raise cell.error("is not a name such as EUR-ESTR, EUR-EURIBOR-6M, HICPxT or USD/INR.")
    return name


def is_pair(name: str) -> bool:
    return "/" in name


def is_level(name: str) -> bool:
    """Whether its fixings are prices or index levels, and not interest rates."""
    return is_pair(name) or name in INFLATION or name.endswith("-INDEX")


def read_tenor(text: str) -> str | None:
    """The one maturity in a heading such as `6m`, `10 Yr` or `SR_1Y6M`."""
    found = list(_TENOR.finditer(text[:_MAX_HEADING].lower()))
    if len(found) != 1:
        return None
    parts = [(Decimal(n.replace(",", ".")), u[0]) for n, u in re.findall(_TENOR_PART, found[0][0])]
    if all(unit in "my" for _, unit in parts):
        return tenor_of_months(sum((n * (12 if u == "y" else 1) for n, u in parts), Decimal(0)))
    count, unit = parts[0]
    return f"{int(count)}{unit.upper()}" if len(parts) == 1 and count == int(count) > 0 else None


def tenor_of_months(months: Decimal) -> str | None:
    whole = round(months)
    if not 0 < months <= 1200:
        return None
    # Years written to two decimals, such as 0.08, mean whole months.
    if whole == 0 or abs(months - whole) > Decimal("0.06"):
        days = round(months * 365 / 12)
        return f"{days}D" if 0 < days < 10_000 else None
    return f"{whole}M" if whole % 12 else f"{whole // 12}Y"


def tenor_years(tenor: str) -> Decimal:
    count, unit = int(tenor[:-1]), tenor[-1]
    if unit in "DW":
        return Decimal(count * (7 if unit == "W" else 1)) / 365
    return Decimal(count) / (12 if unit == "M" else 1)
