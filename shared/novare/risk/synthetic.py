"""A made-up market for demonstrations and tests. Nothing in it was ever quoted or published.

It is one fixed path through time, so a given day has the same values whatever day is asked for.
Every weekday has values, holidays too; a weekend repeats its Friday.
"""

import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache

import numpy as np

from novare.conventions.values import BadInputError
from novare.risk.arrays import Floats
from novare.risk.market import Fixings, History, Market, Quote

EARLIEST = date(2000, 1, 3)
LATEST = date(2100, 12, 31)
HISTORY_DAYS = 1100
FIXING_DAYS = 800

_ORIGIN = date(1995, 1, 2)
_DAYS = int(np.busday_count(_ORIGIN, LATEST)) + 1
# The day on which every factor stands at the level that the tables below give it.
_ANCHOR = int(np.busday_count(_ORIGIN, date(2026, 12, 21)))
_REVERSION = 1 - 1 / 600
# Shorter than the history, which therefore always holds a stressed spell.
_STRESS_EVERY, _STRESS_LASTS, _STRESS_SIZE = 650, 45, 2.5

_HISTORY_TENORS = ("3M", "1Y", "2Y", "5Y", "10Y", "30Y")
_SHORT_PILLARS = ("1W", "1M", "3M", "6M", "1Y")
_PILLAR_YEARS = (2, 3, 5, 7, 10, 15, 20, 30, 40)
_STUB_PILLAR_YEARS = (2, 10)
_FORWARD_PILLARS = ("1M", "3M", "6M", "1Y", "2Y", "3Y")
_INFLATION_PUBLISHED_ON = 20


@dataclass(frozen=True)
class _Rates:
    overnight: tuple[str, ...]
    short: float
    long: float
    last_year: int  # Just past the longest remaining term of VIII 2.1.5.1(4).
    per_euro: float
    term_index: str = ""
    tenors: tuple[str, ...] = ()
    stub_tenors: tuple[str, ...] = ()


_QUARTER_AND_HALF = ("3M", "6M")
_ALL_STUBS = ("1W", "2W", "1M", "2M")
_RATES = {
    "EUR": _Rates(("ESTR",), 0.0193, 0.030, 62, 1, "EURIBOR", ("1M", "3M", "6M", "1Y"), ("1W",)),
    "USD": _Rates(("SOFR", "EFFR"), 0.036, 0.041, 52, 1.17),
    "GBP": _Rates(("SONIA",), 0.037, 0.044, 52, 0.87),
    "CHF": _Rates(("SARON",), 0.001, 0.009, 32, 0.93),
    "JPY": _Rates(("TONA",), 0.007, 0.023, 32, 180),
    "DKK": _Rates(("DESTR",), 0.016, 0.029, 32, 7.46, "CIBOR", _QUARTER_AND_HALF, ("1W", "1M")),
    "PLN": _Rates(("POLSTR",), 0.038, 0.044, 17, 4.25, "WIBOR", _QUARTER_AND_HALF, _ALL_STUBS[:3]),
    "CZK": _Rates(("CZEONIA",), 0.034, 0.041, 17, 24.4, "PRIBOR", _QUARTER_AND_HALF, _ALL_STUBS),
    "HUF": _Rates(("HUFONIA",), 0.060, 0.064, 17, 380, "BUBOR", _QUARTER_AND_HALF, _ALL_STUBS),
    "NOK": _Rates(
        ("NOWA",), 0.040, 0.038, 32, 11.4, "NIBOR", _QUARTER_AND_HALF, ("1W", "1M", "2M")
    ),
    "SEK": _Rates(("SWESTR",), 0.017, 0.029, 32, 10.9, "STIBOR", ("3M",), ("1W", "1M", "2M")),
}
# Index: currency, yearly inflation, level at the anchor, last quoted year.
_INFLATION = {
    "HICPxT": ("EUR", 0.020, 131.0, 51),
    "FRCPIx": ("EUR", 0.018, 122.0, 31),
    "UK-RPI": ("GBP", 0.032, 415.0, 51),
}
# Reference currency: units per dollar, daily volatility, its interest rate less the dollar's.
_NDF = {
    "BRL": (5.40, 0.008, 0.075),
    "KRW": (1400.0, 0.005, -0.012),
    "INR": (83.0, 0.003, 0.024),
    "TWD": (31.0, 0.003, -0.020),
    "CLP": (930.0, 0.007, 0.008),
    "IDR": (16500.0, 0.004, 0.016),
}


def synthetic_market(as_of: date, currencies: Collection[str] | None = None) -> Market:
    """The day's quotes, three years of rate and FX fixings, and four years of history.

    `currencies` narrows it. A currency brings its inflation indices, and that of an NDF brings USD.
    """
    return _market(as_of, currencies, FIXING_DAYS, HISTORY_DAYS, months=None)


def synthetic_day(as_of: date, currencies: Collection[str] | None = None) -> Market:
    """What one day adds to the market of the weekday before: its quotes, fixings and history."""
    return _market(as_of, currencies, 1, 1, months=1)


def _market(
    as_of: date,
    currencies: Collection[str] | None,
    fixing_days: int,
    history_days: int,
    months: int | None,
) -> Market:
    if not EARLIEST <= as_of <= LATEST:
        raise BadInputError(f"The synthetic market runs from {EARLIEST} to {LATEST}, not {as_of}.")
    wanted = _wanted(currencies)
    today = int(np.busday_count(_ORIGIN, np.busday_offset(as_of, 0, roll="backward")))
    fixed = _Span(today, fixing_days)
    past = _Span(today, history_days)
    quotes: list[Quote] = []
    fixings: list[Fixings] = []
    histories: list[History] = []
    for currency, rates in _RATES.items():
        if currency not in wanted:
            continue
        quotes += _rate_quotes(currency, rates, today)
        fixings += _rate_fixings(currency, rates, fixed)
        zeros = _zero_rates(currency, past.days, _years(_HISTORY_TENORS))
        histories.append(past.history(currency, _HISTORY_TENORS, zeros, 6))
        if currency != "EUR":
            pair = f"EUR/{currency}"
            spots = _spots(pair, rates.per_euro, 0.0001 if currency == "DKK" else 0.004)
            quotes.append(_quote(pair, "fx_spot", None, spots[today], 5))
            histories.append(past.history(pair, (), spots[past.days, None], 5))
    for index, (currency, _, _, last_year) in _INFLATION.items():
        if currency not in wanted:
            continue
        pillars = ("1Y", *_pillars(_PILLAR_YEARS, last_year))
        breakevens = _breakevens(index, slice(today, today + 1), _years(pillars))[0]
        quotes += [_quote(index, "swap", *pair) for pair in zip(pillars, breakevens, strict=True)]
        fixings.append(_inflation_fixings(index, as_of, months))
        tenors = _HISTORY_TENORS[1:]
        histories.append(
            past.history(index, tenors, _breakevens(index, past.days, _years(tenors)), 6)
        )
    for currency, (level, volatility, carry) in _NDF.items():
        if currency not in wanted:
            continue
        pair = f"USD/{currency}"
        spots = _spots(pair, level, volatility)
        quotes.append(_quote(pair, "fx_spot", None, spots[today], 4))
        forwards = spots[today] * np.exp(carry * _years(_FORWARD_PILLARS))
        for tenor, forward in zip(_FORWARD_PILLARS, forwards, strict=True):
            quotes.append(_quote(pair, "fx_forward", tenor, forward, 4))
        fixings.append(fixed.fixings(pair, spots[fixed.days], 4))
        histories.append(past.history(pair, (), spots[past.days, None], 4))
    return Market(
        as_of=as_of,
        synthetic=True,
        quotes=tuple(quotes),
        fixings=tuple(fixings),
        histories=tuple(histories),
    )


def _wanted(currencies: Collection[str] | None) -> set[str]:
    known = {*_RATES, *_NDF}
    wanted = known if currencies is None else set(currencies)
    if unknown := wanted - known:
        raise BadInputError(
            f"The synthetic market has no {', '.join(sorted(unknown))}. "
            f"It has {', '.join(sorted(known))}."
        )
    return wanted | {"USD"} if wanted & set(_NDF) else wanted


class _Span:
    """The last weekdays up to a day. Its series are right by construction and skip validation."""

    def __init__(self, today: int, length: int) -> None:
        self.days = slice(today + 1 - length, today + 1)
        self._dates = np.busday_offset([_ORIGIN], range(self.days.start, self.days.stop)).tolist()

    def fixings(self, index: str, values: Floats, places: int) -> Fixings:
        by_date = dict(zip(self._dates, _decimals(values, places), strict=True))
        return Fixings.model_construct(index=index, values=by_date)

    def history(self, factor: str, tenors: tuple[str, ...], levels: Floats, places: int) -> History:
        rows = zip(*(_decimals(column, places) for column in levels.T), strict=True)
        by_date = dict(zip(self._dates, rows, strict=True))
        return History.model_construct(factor=factor, tenors=tenors, rows=by_date)


def _decimals(values: Floats, places: int) -> list[Decimal]:
    unit = Decimal(1).scaleb(-places)
    return [unit * whole for whole in np.rint(values * 10**places).astype(np.int64).tolist()]


def _quote(curve: str, instrument: str, tenor: str | None, value: float, places: int = 6) -> Quote:
    figure = _decimals(np.array([value]), places)[0]
    return Quote.model_validate(
        {"curve": curve, "instrument": instrument, "tenor": tenor, "value": figure}
    )


def _years(tenors: Collection[str]) -> Floats:
    length = {"W": 7 / 365, "M": 1 / 12, "Y": 1.0}
    return np.array([int(tenor[:-1]) * length[tenor[-1]] for tenor in tenors])


def _pillars(years: tuple[int, ...], last_year: int) -> tuple[str, ...]:
    return tuple(f"{year}Y" for year in (*(y for y in years if y < last_year - 2), last_year))


def _noise(name: str, count: int) -> Floats:
    # NumPy promises that RandomState, unlike its newer generators, never changes its stream.
    return np.random.RandomState(zlib.crc32(name.encode())).standard_normal(count)


@cache
def _shared_noise() -> Floats:
    return _noise("world", _DAYS)


@cache
def _path(name: str) -> Floats:
    """A mean-reverting walk with calm daily steps of size one, at zero on the anchor day."""
    day = np.arange(_DAYS)
    stressed = (day - _ANCHOR + _STRESS_EVERY // 2) % _STRESS_EVERY < _STRESS_LASTS
    steps = (0.8 * _noise(name, _DAYS) + 0.6 * _shared_noise()) * np.where(
        stressed, _STRESS_SIZE, 1
    )
    decay = _REVERSION**day
    walk = decay * np.cumsum(steps / decay)
    anchored: Floats = walk - walk[_ANCHOR] * _REVERSION ** np.abs(day - _ANCHOR)
    return anchored


def _zero_rates(currency: str, days: slice, years: Floats) -> Floats:
    """Continuously compounded rates of the Nelson-Siegel form, days by maturities."""
    rates = _RATES[currency]
    short = rates.short + 0.00018 * _path(f"{currency} short")[days, None]
    long = rates.long + 0.00036 * _path(f"{currency} long")[days, None]
    hump = 0.0006 * _path(f"{currency} hump")[days, None]
    fading = np.exp(-years / 2.5)
    near = (1 - fading) / (years / 2.5)
    zeros: Floats = long + (short - long) * near + hump * (near - fading)
    return zeros


def _par_rates(currency: str, days: slice, tenor: str) -> Floats:
    """Simple interest up to a year; beyond it the rate of a swap that pays once a year."""
    term = _years([tenor])[0]
    payments = np.arange(1.0, term + 1) if term > 1 else np.array([term])
    discounts = np.exp(-_zero_rates(currency, days, payments) * payments)
    par: Floats = (1 - discounts[:, -1]) / (discounts.sum(axis=1) * min(term, 1))
    return par


def _term_spread(tenor: str) -> float:
    return float(0.0022 * np.sqrt(_years([tenor])[0]))


def _overnight_spread(position: int) -> float:
    """A currency's second overnight rate lies a little below its first."""
    return -0.0003 * position


def _rate_quotes(currency: str, rates: _Rates, today: int) -> Iterator[Quote]:
    @cache
    def par(tenor: str) -> float:
        return float(_par_rates(currency, slice(today, today + 1), tenor)[0])

    for position, name in enumerate(rates.overnight):
        for pillar in (*_SHORT_PILLARS, *_pillars(_PILLAR_YEARS, rates.last_year)):
            value = par(pillar) + _overnight_spread(position)
            yield _quote(f"{currency}-{name}", "swap", pillar, value)
    for tenor in (*rates.stub_tenors, *rates.tenors):
        curve = f"{currency}-{rates.term_index}-{tenor}"
        yield _quote(curve, "deposit", tenor, par(tenor) + _term_spread(tenor), 5)
        years = _PILLAR_YEARS if tenor in rates.tenors else _STUB_PILLAR_YEARS
        for pillar in _pillars(years, rates.last_year):
            yield _quote(curve, "swap", pillar, par(pillar) + _term_spread(tenor))


def _rate_fixings(currency: str, rates: _Rates, span: _Span) -> Iterator[Fixings]:
    overnight = _zero_rates(currency, span.days, np.array([1 / 365]))[:, 0]
    for position, name in enumerate(rates.overnight):
        yield span.fixings(f"{currency}-{name}", overnight + _overnight_spread(position), 5)
    if currency == "SEK":
        # STIBOR T/N, the rate of PAI in SEK.
        yield span.fixings("SEK-STIBOR-1D", overnight + _term_spread("1W"), 5)
    for tenor in (*rates.stub_tenors, *rates.tenors):
        values = _par_rates(currency, span.days, tenor) + _term_spread(tenor)
        yield span.fixings(f"{currency}-{rates.term_index}-{tenor}", values, 5)


def _spots(pair: str, level: float, volatility: float) -> Floats:
    spots: Floats = level * np.exp(volatility * _path(pair))
    return spots


def _breakevens(index: str, days: slice, years: Floats) -> Floats:
    near = 0.0003 * _path(f"{index} short")[days, None]
    far = 0.00016 * _path(f"{index} long")[days, None]
    weight = np.exp(-years / 5)
    breakevens: Floats = _INFLATION[index][1] + near * weight + far * (1 - weight)
    return breakevens


def _inflation_fixings(index: str, as_of: date, months: int | None) -> Fixings:
    """The last `months` published levels, or all. A month's level comes out in the next month."""
    _, yearly, level, _ = _INFLATION[index]
    every_month = np.arange(f"{_ORIGIN:%Y-%m}", f"{LATEST:%Y-%m}", dtype="datetime64[M]")
    growth = np.cumsum(yearly / 12 + 0.0015 * _noise(index, len(every_month)))
    levels = level * np.exp(growth - growth[_ANCHOR * len(every_month) // _DAYS])
    elapsed = (as_of.year - _ORIGIN.year) * 12 + as_of.month - _ORIGIN.month
    end = elapsed - (as_of.day < _INFLATION_PUBLISHED_ON)
    published = slice(0 if months is None else end - months, end)
    firsts = every_month[published].astype("datetime64[D]").tolist()
    values = dict(zip(firsts, _decimals(levels[published], 2), strict=True))
    return Fixings.model_construct(index=index, values=values)
