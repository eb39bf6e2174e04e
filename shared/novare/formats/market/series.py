"""Fixings, inflation levels and FX rates: a column for each series, or its name on each row."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from novare.conventions.money import to_decimals
from novare.formats.market.dated import DatedTable, by_day
from novare.formats.market.names import (
    EURO_PAIRS,
    INFLATION,
    NDF_PAIRS,
    TERM,
    Named,
    canonical,
    is_level,
    is_pair,
    named_in,
    read_tenor,
    recognise,
    without_unit,
)
from novare.formats.market.spec import Unit
from novare.formats.tables.numbers import looks_like_number
from novare.formats.tables.table import Cell, label
from novare.risk.market import Fixings, History, Market

Observations = list[tuple[date, Cell]]
Series = dict[str, dict[date, Decimal]]

_CROSS_DECIMALS = 6
_ORE_ECB_RATE = "FX-ECB-"
_NAME_HEADINGS = ("index", "ratetype", "symbol", "fixingid", "name")
_VALUE_HEADINGS = ("value", "rate", "fixingvalue", "obsvalue", "close", "fixing")


def read_series(dated: DatedTable) -> Market:
    by_row = _named_rows(dated)
    if _is_ecb_reference_rates(dated):
        series = _ecb_reference_rates(dated)
    else:
        series = _figures(dated, _wanted(dated, by_row or _named_columns(dated)))
    fixings, histories = [], []
    for name, values in series.items():
        # A plain table of FX rates is rarely the official fixing that settles an NDF.
        kind = dated.spec.kind or ("history" if is_pair(name) and not by_row else "fixings")
        if kind != "history":
            fixings.append(Fixings(index=name, values=values))
        elif is_pair(name):
            histories.append(History(factor=name, rows={d: (v,) for d, v in values.items()}))
    if not fixings and not histories:
        raise dated.error("has no FX rate and no row of maturities, so it is not a history.")
    return Market(fixings=tuple(fixings), histories=tuple(histories))


def _named_rows(dated: DatedTable) -> dict[Named, Observations]:
    """The layouts of Novare, ORE, the New York Fed and SIX's compounded rates."""
    names, values = dated.find(*_NAME_HEADINGS), dated.find(*_VALUE_HEADINGS)
    from_ore = dated.find("fixingid") is not None
    if names is None and dated.width == 3 and not dated.heading(2) and dated.date_position == 0:
        names, values, from_ore = 1, 2, True
    if dated.spec.column is not None:
        values = _chosen_column(dated)
    if names is None or values is None or any(map(looks_like_number, dated.column(names))):
        return {}
    by_text: defaultdict[str, Observations] = defaultdict(list)
    name_cells: dict[str, Cell] = {}
    for day, row in zip(dated.days, dated.rows, strict=True):
        cell = row.cell(names)
        if not cell.text:
            raise cell.error("is not the name of a series.")
        name_cells.setdefault(cell.text, cell)
        by_text[cell.text].append((day, row.cell(values)))
    found: defaultdict[Named, Observations] = defaultdict(list)
    for text, observations in by_text.items():
        named = recognise(text.upper().removeprefix(_ORE_ECB_RATE))
        asked_for = dated.spec.name is not None and label(text).startswith(label(dated.spec.name))
        # An ORE file also has shares, commodities and rates that are not cleared.
        if named is not None or asked_for or not from_ore:
            name, unit = named or Named(named_in(name_cells[text]))
            found[Named(name, "fraction" if from_ore else unit)] += observations
    if not found:
        raise dated.error("has no series of a cleared index. The option `name` picks another.")
    return found


def _named_columns(dated: DatedTable) -> dict[Named, Observations]:
    given = canonical(dated.spec.name) if dated.spec.name else None
    index = next((index for index in TERM.values() if given and given.startswith(index)), None)
    positions: dict[Named, int] = {}
    for position in dated.positions():
        # The top heading comes first, since a series code there also gives the unit.
        named = next(filter(None, map(recognise, reversed(dated.headings_of(position)))), None)
        tenor = read_tenor(dated.heading(position))
        if given is not None and index is not None:
            if named is None and tenor is not None:
                named = Named(f"{index}-{tenor}")
            elif named == Named(index):
                named = Named(given)
        if named is not None and dated.spec.column is None:
            first = positions.setdefault(named, position)
            if first != position:
                raise dated.error(
                    f"has {named.name} in columns {first + 1} and {position + 1}. "
                    "Set the options `name` and `column`."
                )
    if not positions:
        if given is None:
            raise dated.error(
                "does not name a series that Novare knows. Set the option `name`, as to "
                "EUR-ESTR, EUR-EURIBOR-6M, HICPxT or USD/INR."
            )
        positions[Named(given)] = _chosen_column(dated)
    return {
        named: list(zip(dated.days, dated.column(position), strict=True))
        for named, position in positions.items()
    }


def _chosen_column(dated: DatedTable) -> int:
    if dated.spec.column is not None:
        chosen = dated.find(label(without_unit(dated.spec.column)))
    else:
        numeric = [p for p in dated.positions() if any(map(looks_like_number, dated.column(p)))]
        chosen = numeric[0] if len(numeric) == 1 else dated.find(*_VALUE_HEADINGS)
    if chosen is None:
        headings = ", ".join(repr(dated.heading(p)[:40]) for p in dated.positions()[:20])
        raise dated.error(f"needs the option `column` set to one of its headings: {headings}.")
    return chosen


def _wanted(dated: DatedTable, found: dict[Named, Observations]) -> dict[Named, Observations]:
    if dated.spec.name is None:
        return found
    name = canonical(dated.spec.name)
    wanted = {
        named: observations
        for named, observations in found.items()
        if named.name in (name, f"{name}-{read_tenor(named.name)}")
    }
    if not wanted:
        held = ", ".join(sorted(named.name[:40] for named in found)[:20])
        raise dated.error(f"holds {held}, not {name}.")
    return wanted


def _figures(dated: DatedTable, found: dict[Named, Observations]) -> Series:
    figures: dict[Cell, Decimal] = {}
    rates: defaultdict[Unit | None, list[Cell]] = defaultdict(list)
    for named, observations in found.items():
        if named.name in TERM.values():
            raise dated.error(f"gives no tenor for {named.name}. Name it as {named.name}-6M is.")
        cells = [cell for _, cell in observations]
        if is_level(named.name):
            figures |= dated.levels(cells)
        elif dated.monthly:
            raise dated.error(f"has months where the daily fixings of {named.name} need days.")
        else:
            rates[named.unit] += cells
    for unit, cells in rates.items():
        figures |= dated.rates(cells, unit)
    series = {
        named.name: by_day(
            (day.replace(day=1) if named.name in INFLATION else day, cell, figures[cell])
            for day, cell in observations
            if cell in figures
        )
        for named, observations in found.items()
    }
    if not any(series.values()):
        raise dated.error(f"has no value for {', '.join(sorted(series)[:20])}.")
    return {name: series[name] for name in sorted(series) if series[name]}


def _is_ecb_reference_rates(dated: DatedTable) -> bool:
    return dated.find("eur") is None and all(dated.find(c) is not None for c in ("usd", "jpy"))


def _ecb_reference_rates(dated: DatedTable) -> Series:
    """Units of each currency to the euro. The NDF pairs are crossed through the dollar."""
    columns = {pair: dated.find(pair[4:].lower()) for pair in (*EURO_PAIRS, *NDF_PAIRS)}
    found = {
        Named(pair): list(zip(dated.days, dated.column(position), strict=True))
        for pair, position in columns.items()
        if position is not None
    }
    wanted = _wanted(dated, found)
    dollar = Named("EUR/USD")
    per_euro = _figures(dated, wanted | {dollar: found[dollar]})
    dollars = per_euro.get(dollar.name, {})
    for pair in per_euro.keys() & NDF_PAIRS:
        per_euro[pair] = {
            day: to_decimals(rate / dollars[day], _CROSS_DECIMALS)
            for day, rate in per_euro[pair].items()
            if day in dollars
        }
    return {pair: rates for pair, rates in per_euro.items() if Named(pair) in wanted}
