"""The market files of the Open Source Risk Engine: a date, a key and a value on each row.

Only what a cleared product needs is taken. Futures, IMM FRAs, LIBOR and the Danish and Swedish
tomorrow/next swaps are not, and the market names them as left out.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from novare.conventions.money import to_decimals
from novare.formats.market.dated import DatedTable
from novare.formats.market.names import (
    EURO_PAIRS,
    FED_FUNDS,
    INFLATION,
    NDF_PAIRS,
    OVERNIGHT,
    TERM,
    canonical,
    read_tenor,
    tenor_years,
)
from novare.formats.market.quotes import distinct, rows_of_one_day
from novare.formats.tables.table import Cell
from novare.risk.market import Market, Quote

# Fixed by the ECB from 2 October 2019 until EONIA ended.
EONIA_OVER_ESTR = Decimal("0.00085")

_KEY = re.compile(r"[A-Z_]+/[A-Z_]+/.+", re.IGNORECASE)
_T = r"(\d{1,3}[DWMY])"
_NAME = r"(?:/([A-Z][\w-]*))?"
_DEPOSIT = re.compile(rf"MM/RATE/([A-Z]{{3}}){_NAME}/{_T}/{_T}")
_FRA = re.compile(rf"FRA/RATE/([A-Z]{{3}})/{_T}/{_T}")
_SWAP = re.compile(rf"IR_SWAP/RATE/([A-Z]{{3}}){_NAME}/[0-2]D/{_T}/{_T}")
_BASIS = re.compile(rf"BASIS_SWAP/BASIS_SPREAD/{_T}/{_T}/([A-Z]{{3}}){_NAME}/{_T}")
_INFLATION = re.compile(rf"ZC_INFLATIONSWAP/RATE/(\w+)/{_T}")
_SPOT = re.compile(r"FX/RATE/([A-Z]{3}/[A-Z]{3})")
_FORWARD = re.compile(rf"FXFWD/RATE/([A-Z]{{3}}/[A-Z]{{3}})/{_T}")
_MAX_KINDS_NAMED = 40
_PREFERENCE = ("deposit", "fra", "swap", "basis")
# What a key without an index name means. The Danish and Swedish ones are not overnight rates.
_UNNAMED = OVERNIGHT | {"EUR": "EUR", "USD": FED_FUNDS, "DKK": "", "SEK": ""}


class _Terms(NamedTuple):
    curve: str
    instrument: str
    tenor: str | None
    start: str | None = None
    against: str | None = None


def read_ore_quotes(dated: DatedTable) -> Market | None:
    """None if the table has another layout."""
    at = next((p for p in dated.positions() if _KEY.fullmatch(dated.rows[0].cell(p).text)), None)
    if at is None:
        return None
    as_of, rows = rows_of_one_day(dated)
    keyed = [(row.cell(at).text.upper(), row.cell(at + 1)) for row in rows]
    for row in rows:
        if len(row.texts) > at + 2:
            raise row.cell(at + 2).error("follows the date, the key and the value.")
    rates = [(terms, cell) for key, cell in keyed if (terms := _rate_terms(key)) and terms.curve]
    figures = dated.rates([cell for _, cell in rates], "fraction")
    read = [*_rate_quotes(dated, rates, figures), *_fx_quotes(dated, keyed)]
    quotes = distinct(read)
    if not quotes:
        raise dated.error("has no quote of a cleared index or currency pair.")
    pillars, taken = _bootstrappable(quotes), {cell for cell, _ in read}
    notes = list(_left_out([key for key, cell in keyed if cell not in taken]))
    if spare := len(quotes) - len(pillars):
        notes.append(f"{spare:,} whose maturity has a better quote, or whose basis has no curve")
    left_out = tuple(f"{dated.spec.path}: {note}." for note in notes)
    return Market(as_of=as_of, quotes=pillars, left_out=left_out)


def _left_out(keys: list[str]) -> Iterator[str]:
    """One line for each kind of instrument, such as MM_FUTURE."""
    kinds = defaultdict(list)
    for key in keys:
        kinds[key.partition("/")[0]].append(key)
    for each in list(kinds.values())[:_MAX_KINDS_NAMED]:
        yield f"{len(each):,} like {each[0][:80]!r}"
    if len(kinds) > _MAX_KINDS_NAMED:
        yield f"{len(kinds) - _MAX_KINDS_NAMED:,} more kinds of quote"


def _rate_terms(key: str) -> _Terms | None:
    if found := _DEPOSIT.fullmatch(key):
        currency, name, start, term = found.groups()
        if start in (("0D",) if term == "1D" else ("0D", "1D", "2D")):
            return _Terms(_curve(currency, name, term), "deposit", term)
    if found := _FRA.fullmatch(key):
        currency, start, term = found.groups()
        return _Terms(_curve(currency, None, term), "fra", term, start)
    if found := _SWAP.fullmatch(key):
        currency, name, floating, term = found.groups()
        return _Terms(_curve(currency, name, floating), "swap", term)
    if found := _BASIS.fullmatch(key):
        first, second, currency, name, term = found.groups()
        if name == "SOFR_FEDFUNDS":
            return _Terms("USD-SOFR", "basis", term, against=FED_FUNDS)
        # The market puts the spread on the leg with the shorter tenor.
        short, long = (_curve(currency, None, t) for t in sorted((first, second), key=tenor_years))
        if name is None and long and short not in ("EUR", long):
            return _Terms(short, "basis", term, against=long)
    if (found := _INFLATION.fullmatch(key)) and canonical(found[1]) in INFLATION:
        return _Terms(canonical(found[1]), "swap", found[2])
    return None


def _curve(currency: str, name: str | None, tenor: str) -> str:
    """Empty for an index that is not cleared."""
    if tenor == "1D" and name is None:
        return _UNNAMED.get(currency, "")
    if tenor == "1D":
        curve = canonical(f"{currency}-{name}")
        return curve if curve in (*OVERNIGHT.values(), FED_FUNDS) else ""
    if currency not in TERM or tenor.endswith("D"):
        return ""
    same_index = name is None or canonical(name) == TERM[currency]
    return f"{TERM[currency]}-{read_tenor(tenor)}" if same_index else ""


def _rate_quotes(
    dated: DatedTable, rates: list[tuple[_Terms, Cell]], figures: dict[Cell, Decimal]
) -> Iterator[tuple[Cell, Quote]]:
    names_estr = any(terms.curve == "EUR-ESTR" for terms, _ in rates)
    for terms, cell in rates:
        value = _needed(figures, cell)
        if terms.curve == "EUR":
            if names_estr:
                continue
            if dated.spec.eur_overnight is None:
                raise cell.error(
                    "is a EUR overnight quote that does not name its index. Set the option "
                    "`eur_overnight` to EONIA or ESTR."
                )
            terms = terms._replace(curve="EUR-ESTR")
            value -= EONIA_OVER_ESTR if dated.spec.eur_overnight == "EONIA" else 0
        yield cell, _quote(terms, value, cell)


def _fx_quotes(dated: DatedTable, keyed: list[tuple[str, Cell]]) -> Iterator[tuple[Cell, Quote]]:
    """An NDF pair is taken only if the size of its forward points has been given."""
    per_unit = {canonical(pair): size for pair, size in dated.spec.points_per_unit.items()}
    pairs = {*EURO_PAIRS, *(pair for pair in NDF_PAIRS if pair in per_unit)}
    spot_cells = [
        (f[1], cell) for key, cell in keyed if (f := _SPOT.fullmatch(key)) and f[1] in pairs
    ]
    levels = dated.levels([cell for _, cell in spot_cells])
    spots = {pair: _needed(levels, cell) for pair, cell in spot_cells}
    for pair, cell in spot_cells:
        yield cell, _quote(_Terms(pair, "fx_spot", None), levels[cell], cell)
    if lacking := sorted(per_unit.keys() - (spots.keys() & NDF_PAIRS)):
        raise dated.error(f"has no spot rate of an NDF pair {', '.join(lacking)}.")
    forwards = [
        (f, cell) for key, cell in keyed if (f := _FORWARD.fullmatch(key)) and f[1] in per_unit
    ]
    points = dated.points([cell for _, cell in forwards])
    for found, cell in forwards:
        outright = to_decimals(spots[found[1]] + _needed(points, cell) / per_unit[found[1]], 10)
        yield cell, _quote(_Terms(found[1], "fx_forward", found[2]), outright, cell)


def _needed(figures: dict[Cell, Decimal], cell: Cell) -> Decimal:
    if cell not in figures:
        raise cell.error("is not a number.")
    return figures[cell]


def _quote(terms: _Terms, value: Decimal, cell: Cell) -> Quote:
    tenors = {
        name: read_tenor(text) for name in ("tenor", "start") if (text := getattr(terms, name))
    }
    if None in tenors.values():
        raise cell.error("is quoted for a term of zero, or of over a hundred years.")
    return Quote.model_validate(terms._asdict() | tenors | {"value": value})


def _maturity(quote: Quote) -> Decimal:
    years = sum((tenor_years(tenor) for tenor in (quote.start, quote.tenor) if tenor), Decimal(0))
    return round(years, 6)


def _bootstrappable(quotes: tuple[Quote, ...]) -> tuple[Quote, ...]:
    """One quote for each maturity of a curve, with a basis building the curve that lacks swaps."""
    reach: defaultdict[str, Decimal] = defaultdict(Decimal)
    for quote in quotes:
        if quote.instrument == "swap":
            reach[quote.curve] = max(reach[quote.curve], _maturity(quote))
    pillars: dict[tuple[str, Decimal], Quote] = {}
    for quote in sorted(
        quotes, key=lambda quote: (*_PREFERENCE, quote.instrument).index(quote.instrument)
    ):
        if quote.against is not None:
            if reach[quote.curve] > reach[quote.against]:
                # Moving the spread to the other leg ignores the small gap between their annuities.
                turned = {"curve": quote.against, "against": quote.curve, "value": -quote.value}
                quote = quote.model_copy(update=turned)
            if _maturity(quote) <= reach[quote.curve] or not reach[quote.against or ""]:
                continue
        pillars.setdefault((quote.curve, _maturity(quote)), quote)
    return tuple(pillars[place] for place in sorted(pillars))
