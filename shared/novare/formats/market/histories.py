"""Histories of curves: zero rates by maturity, and ORE's scenario files of discount factors."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from novare.conventions.money import to_decimals
from novare.formats.market.dated import DatedTable, by_day
from novare.formats.market.names import (
    EURO_PAIRS,
    INFLATION,
    NDF_PAIRS,
    canonical,
    read_tenor,
    recognise,
    tenor_of_months,
    tenor_years,
)
from novare.formats.market.spec import Unit
from novare.formats.tables.numbers import looks_like_number
from novare.formats.tables.table import Cell, label
from novare.risk.market import History, Market

_DERIVED_DECIMALS = 10
_BANK_OF_ENGLAND = "uknominalspotcurve"
_MONTHS_IN = {"years": 12, "months": 1}
_PLAIN_NUMBER = re.compile(r"\d{1,4}([.,]\d{1,20})?", re.ASCII)
# Y10 and M3, and the Federal Reserve's SVENY10 and DGS10, whose months are DGS3MO.
_UNIT_FIRST = re.compile(
    r"(?:y|sveny|dgs|(?P<months>m))[ _]?(?P<count>\d{1,3})", re.ASCII | re.IGNORECASE
)
_ORE_DISCOUNT = re.compile(r"DiscountCurve/([A-Z]{3})/(\d{1,3})", re.IGNORECASE)
_ORE_SPOT = re.compile(r"FXSpot/([A-Z]{3})([A-Z]{3})(/0)?", re.IGNORECASE)


def read_curve_history(dated: DatedTable) -> Market | None:
    """None if the table is something else, such as a term index's fixings by tenor."""
    if any(_ORE_DISCOUNT.fullmatch(dated.heading(p)) for p in dated.positions()):
        return _ore_scenarios(dated)
    factor = canonical(dated.spec.name) if dated.spec.name else None
    unit: Unit | None = None
    above = (text for row in dated.headings for text in row.texts)
    if _BANK_OF_ENGLAND in map(label, above):
        factor, unit = factor or "GBP", "percent"
    is_factor = factor in INFLATION or re.fullmatch("[A-Z]{3}", factor or "") is not None
    if dated.spec.kind == "fixings" or (factor is not None and not is_factor):
        return None
    tenors = _tenors(dated)
    if not tenors:
        if is_factor and factor not in INFLATION:
            raise dated.error(
                "has no maturities such as 6M or 10Y as headings. Write them so, or set the "
                "option `tenors`."
            )
        return None
    if factor is None:
        raise dated.error(
            "has rates by maturity but does not say whose. Set the option `name` to a currency "
            "for a history of zero rates, or to an index such as EUR-EURIBOR for its fixings."
        )
    rates = dated.rates([cell for position in tenors for cell in dated.column(position)], unit)
    return Market(histories=(_history(dated, factor, tenors, rates),))


def _tenors(dated: DatedTable) -> dict[int, str]:
    positions = dated.positions()
    if dated.spec.tenors:
        return _stated_tenors(dated, positions)
    if dated.spec.name is None and any(recognise(dated.heading(p)) for p in positions):
        return {}
    for row in reversed(dated.headings):
        months = _MONTHS_IN.get(label(row.cell(dated.date_position).text))
        months = months or (12 if _is_in_years([row.cell(p) for p in positions]) else None)
        found = {p: _tenor(row.cell(p), months) for p in positions}
        if 2 * sum(map(bool, found.values())) < sum(bool(row.cell(p).text) for p in positions):
            continue
        for position in (p for p in positions if found[p] is None):
            if any(map(looks_like_number, dated.column(position))):
                raise row.cell(position).error("is not a maturity such as 6M or 10Y.")
        if tenors := {position: tenor for position, tenor in found.items() if tenor is not None}:
            return tenors
    return {}


def _tenor(heading: Cell, months_in_one: int | None) -> str | None:
    if months_in_one is not None and _PLAIN_NUMBER.fullmatch(heading.text):
        return tenor_of_months(Decimal(heading.text.replace(",", ".")) * months_in_one)
    if label(heading.text) in ("on", "overnight"):
        return "1D"
    if found := _UNIT_FIRST.fullmatch(heading.text):
        months = Decimal(found["count"]) * (1 if found["months"] else 12)
        return tenor_of_months(months)
    return read_tenor(heading.text)


def _is_in_years(headings: Sequence[Cell]) -> bool:
    """Bare numbers could be months, unless some are quarters or halves and they reach 10."""
    texts = [cell.text.replace(",", ".") for cell in headings if cell.text]
    if not all(map(_PLAIN_NUMBER.fullmatch, texts)):
        return False
    numbers = list(map(Decimal, texts))
    return not {Decimal("0.25"), Decimal("0.5")}.isdisjoint(numbers) and 10 <= max(numbers) <= 100


def _stated_tenors(dated: DatedTable, positions: Sequence[int]) -> dict[int, str]:
    tenors = dated.spec.tenors
    if len(tenors) != len(positions) or "1T" in tenors:
        raise dated.error(
            f"needs the option `tenors` with the maturities of {len(positions)} columns, in order."
        )
    return dict(zip(positions, tenors, strict=True))


def _history(
    dated: DatedTable, factor: str, tenors: Mapping[int, str], figures: Mapping[Cell, Decimal]
) -> History:
    if len(set(map(tenor_years, tenors.values()))) < len(tenors):
        raise dated.error("has two columns for one maturity.")
    order = sorted(tenors, key=lambda position: tenor_years(tenors[position]))
    entries = (
        (day, row.cell(dated.date_position), tuple(figures.get(row.cell(p)) for p in order))
        for day, row in zip(dated.days, dated.rows, strict=True)
    )
    rows = by_day(entry for entry in entries if any(value is not None for value in entry[2]))
    return History(factor=factor, tenors=tuple(tenors[p] for p in order), rows=rows)


def _ore_scenarios(dated: DatedTable) -> Market:
    """A currency's discount curve stands for all of its curves."""
    curves: defaultdict[str, dict[int, int]] = defaultdict(dict)
    histories = []
    for position in dated.positions():
        if curve := _ORE_DISCOUNT.fullmatch(dated.heading(position)):
            curves[curve[1].upper()][int(curve[2])] = position
        elif spot := _ORE_SPOT.fullmatch(dated.heading(position)):
            histories += _ore_spot(dated, position, spot[1].upper(), spot[2].upper())
    for currency, numbered in curves.items():
        tenors = _stated_tenors(dated, [numbered[number] for number in sorted(numbered)])
        zeros = {
            cell: round(Decimal(-math.log(discount)) / tenor_years(tenor), _DERIVED_DECIMALS)
            for position, tenor in tenors.items()
            for cell, discount in dated.levels(dated.column(position)).items()
        }
        histories.append(_history(dated, currency, tenors, zeros))
    wanted = canonical(dated.spec.name) if dated.spec.name else None
    kept = [history for history in histories if wanted in (None, history.factor)]
    if not kept:
        raise dated.error(f"has no history of {wanted}.")
    return Market(histories=tuple(sorted(kept, key=lambda history: history.factor)))


def _ore_spot(dated: DatedTable, position: int, base: str, price: str) -> list[History]:
    cells = dated.column(position)
    rates = dated.levels(cells)
    pair = f"{base}/{price}"
    if pair not in (*EURO_PAIRS, *NDF_PAIRS):
        pair = f"{price}/{base}"
        rates = {cell: to_decimals(1 / rate, _DERIVED_DECIMALS) for cell, rate in rates.items()}
    rows = by_day(
        (day, cell, (rates[cell],))
        for day, cell in zip(dated.days, cells, strict=True)
        if cell in rates
    )
    return [History(factor=pair, rows=rows)] if pair in (*EURO_PAIRS, *NDF_PAIRS) else []
