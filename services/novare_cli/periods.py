"""The calculation periods of a trade, and how they are printed."""

import json
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import typer

from novare.conventions.money import EXACT
from novare.conventions.values import BadInputError
from novare.formats.market.files import read_fixings
from novare.products.amounts import PeriodAmount, period_amounts
from novare.products.classification import is_overnight
from novare.products.floating_rates import FixingsByName
from novare.products.forwards import Fra, Ndf
from novare.products.reading import Reading
from novare.products.resolution import resolve
from novare.products.resolved import FloatingRates, ResolvedFee, ResolvedNdf, ResolvedSwap
from novare.products.swap import FixedRate, FloatingRate, Leg, Swap
from novare.rulebook.calendars import calendar
from novare.rulebook.loader import Rulebook
from novare_cli.columns import print_columns
from novare_cli.trade_input import printable

_HEADINGS = ("Start", "End", "Payment", "Fixing", "Notional", "Rate", "Amount")
_DATE_COLUMNS = 4


class TradePeriods(NamedTuple):
    trade_id: str | None
    titles: list[str]
    periods: list[PeriodAmount]
    fees: tuple[ResolvedFee, ...]


def load_fixings(options: list[str]) -> FixingsByName:
    known: dict[str, dict[date, Decimal]] = {}
    for option in options:
        index, _, file = option.partition("=")
        if not index.strip() or not file:
            raise BadInputError(f"--fixings is {option!r}. Write it as EUR-EURIBOR-6M=rates.csv.")
        for series in read_fixings(index.strip(), Path(file).expanduser()):
            values = known.setdefault(series.index, {})
            for day, value in series.values.items():
                if values.setdefault(day, value) != value:
                    raise BadInputError(
                        f"{file}: another file has another {series.index} for {day}."
                    )
    return known


def trade_periods(
    reading: Reading, fixings: FixingsByName, rulebook: Rulebook, *, cleared: bool
) -> TradePeriods:
    """A leg with a term that is not supported keeps its periods, but shows no rate or amount."""
    if reading.trade is None:
        raise BadInputError(" ".join(refusal.message for refusal in reading.refusals))
    product = reading.trade.product
    resolved = resolve(product, rulebook, cleared=cleared)
    if isinstance(resolved, ResolvedNdf) or isinstance(product, Ndf):
        raise BadInputError("An NDF has no calculation periods; only a swap or an FRA has.")
    withheld = (*reading.partly_read_legs, *_looking_back(product, rulebook))
    periods = []
    for period in period_amounts(resolved, fixings, rulebook):
        rates = resolved.legs[period.leg - 1].rates if isinstance(resolved, ResolvedSwap) else None
        if period.leg in withheld:
            period = period._replace(fixing_date=None, rate=None, amount=None, missing=None)
        elif isinstance(rates, FloatingRates) and rates.index.kind == "overnight":
            # The last day whose rate counts, as fixings are dated, and not the day it is published.
            days = calendar(rulebook, (rates.index.centre,))
            period = period._replace(fixing_date=days.advance(period.end, -1))
        periods.append(period)
    return TradePeriods(reading.trade_id, _titles(product), periods, resolved.fees)


def _looking_back(product: Swap | Fra, rulebook: Rulebook) -> list[int]:
    """The overnight legs with a fixing offset, which VIII 2.2.5 has no way to compound."""
    return [
        number
        for number, leg in enumerate(product.legs if isinstance(product, Swap) else (), 1)
        if isinstance(leg.rate, FloatingRate)
        and leg.rate.fixing is not None
        and leg.rate.fixing.days
        and is_overnight(leg.rate, rulebook)
    ]


def print_json(found: TradePeriods) -> None:
    for period in found.periods:
        record = {
            "trade_id": found.trade_id,
            "leg": period.leg,
            "start": period.start,
            "end": period.end,
            "payment_date": period.payment_date,
            "fixing_date": period.fixing_date,
            "notional": _figure(period.notional),
            "rate": None if period.rate is None else f"{period.rate.normalize(EXACT):f}",
            "amount": None if period.amount is None else f"{period.amount:f}",
            "clause": period.clause,
        }
        print(json.dumps(record, default=date.isoformat))


def print_table(found: TradePeriods) -> None:
    for number, title in enumerate(found.titles, 1):
        rows = [_cells(period) for period in found.periods if period.leg == number]
        title = f"{found.trade_id or 'No id'}, leg {number}: {title}"
        print_columns(title, _HEADINGS, rows, left=_DATE_COLUMNS)
    for fee in found.fees:
        amount = f"{fee.currency} {_figure(fee.amount, ',')}"
        typer.echo(printable(f"Fee: {fee.payer} pays {amount} on {fee.payment_date}.\n"))
    lacking = sorted({period.missing.name for period in found.periods if period.missing})
    if lacking:
        typer.echo(printable(f"A dash awaits a fixing of {', '.join(lacking)} (--fixings).\n"))


def _cells(period: PeriodAmount) -> tuple[str, ...]:
    days = (period.start, period.end, period.payment_date, period.fixing_date)
    return (
        *(str(day or "") for day in days),
        _figure(period.notional, ","),
        "-" if period.rate is None else f"{period.rate:.5%}",
        "-" if period.amount is None else f"{period.amount:,f}",
    )


def _figure(amount: Decimal, grouping: str = "") -> str:
    """With two decimals, or all that it has."""
    decimals = max(2, -int(amount.normalize(EXACT).as_tuple().exponent))
    return f"{amount:{grouping}.{decimals}f}"


def _titles(product: Swap | Fra) -> list[str]:
    if isinstance(product, Fra):
        rate = f"{product.index} {'/'.join(product.tenors)} less {product.fixed_rate:%}"
        return [f"{product.seller} pays {rate} in {product.currency}, {product.day_count}"]
    return [_title(leg) for leg in product.legs]


def _title(leg: Leg) -> str:
    rate = "fixed" if isinstance(leg.rate, FixedRate) else leg.rate.index
    if isinstance(leg.rate, FloatingRate) and leg.rate.tenor:
        rate = f"{rate} {leg.rate.tenor}"
    return ", ".join(filter(None, (f"{leg.payer} pays {rate} in {leg.currency}", leg.day_count)))
