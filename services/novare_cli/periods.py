"""The calculation periods of a trade, and how they are printed."""

import json
import os
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import typer

from novare.conventions.calendars import UnresolvableError
from novare.conventions.money import EXACT
from novare.conventions.values import BadInputError
from novare.formats.market.files import read_fixings
from novare.products.amounts import PeriodAmount, period_amounts
from novare.products.classification import is_overnight, product_type
from novare.products.floating_rates import FixingsByName
from novare.products.forwards import Fra, Ndf
from novare.products.leg_rates import resolve_leg
from novare.products.reading import Reading
from novare.products.resets import Resets, with_resets
from novare.products.resolution import resolve
from novare.products.resolved import (
    FloatingRates,
    ResolvedFee,
    ResolvedFra,
    ResolvedLeg,
    ResolvedNdf,
    ResolvedSwap,
)
from novare.products.swap import FixedRate, FloatingRate, Leg, Swap
from novare.rulebook.calendars import calendar
from novare.rulebook.loader import Rulebook
from novare_cli.columns import print_columns
from novare_cli.terminal import printable

_HEADINGS = ("Start", "End", "Payment", "Fixing", "Notional", "Rate", "Amount")
_DATE_COLUMNS = 4


class TradePeriods(NamedTuple):
    trade_id: str | None
    titles: list[str]
    periods: list[PeriodAmount]
    fees: tuple[ResolvedFee, ...]
    warnings: list[str]
    legs_without_notional: list[int]


def load_fixings(options: list[str]) -> FixingsByName:
    known: dict[str, dict[date, Decimal]] = {}
    for option in options:
        index, file = _index_and_file(option)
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


def _index_and_file(option: str) -> tuple[str, str]:
    """A label may have an equals sign of its own, as HKD-HIBOR-HIBOR= has."""
    splits = [(option[:at], option[at + 1 :]) for at, sign in enumerate(option) if sign == "="]
    existing = (each for each in splits if os.path.exists(os.path.expanduser(each[1])))  # noqa: PTH110, PTH111
    return next(existing, splits[0] if splits else (option, ""))


def trade_periods(
    reading: Reading, fixings: FixingsByName, rulebook: Rulebook, *, cleared: bool
) -> TradePeriods:
    """A leg with a term that is not understood keeps its dates, but shows no rate or amount."""
    if reading.trade is None:
        raise BadInputError(" ".join(refusal.message for refusal in reading.refusals))
    product = reading.trade.product
    if isinstance(product, Ndf):
        raise BadInputError("An NDF has no calculation periods; only a swap or an FRA has.")
    withheld = set(reading.partly_read_legs)
    faults: dict[int, str] = {}
    resolvable = product
    if isinstance(product, Swap):
        resolvable, faults = _with_stand_ins(product, rulebook)
        withheld |= faults.keys()
    resolved = resolve(resolvable, rulebook, cleared=cleared)
    assert not isinstance(resolved, ResolvedNdf)
    if isinstance(resolved, ResolvedFra):
        (period,) = period_amounts(resolved, fixings, rulebook)
        periods = [_without_amount(period) if withheld else period]
    else:
        assert isinstance(resolvable, Swap)
        resets = dict(reading.resets)
        periods = [
            period
            for leg, terms in zip(resolved.legs, resolvable.legs, strict=True)
            for period in _leg_periods(
                leg, terms, resets.get(leg.number), leg.number in withheld, fixings, rulebook
            )
        ]
    warnings = [f"Leg {number}: {fault}" for number, fault in faults.items()]
    unknown = [number for number in faults if _lacks_notional(product, number)]
    return TradePeriods(
        reading.trade_id, _titles(product), periods, resolved.fees, warnings, unknown
    )


def _with_stand_ins(swap: Swap, rulebook: Rulebook) -> tuple[Swap, dict[int, str]]:
    """Where a leg's amounts cannot be worked out, one with the same dates takes its place."""
    legs, faults = list(swap.legs), {}
    in_zcis = product_type(swap, rulebook) == "ZCIS"
    for number, leg in enumerate(swap.legs, 1):
        try:
            resolve_leg(leg, number, rulebook, cleared=False, in_zcis=in_zcis)
        except UnresolvableError as error:
            faults[number] = str(error)
            rate = leg.rate
            if not (
                isinstance(rate, FloatingRate) and (rate.tenor or is_overnight(rate, rulebook))
            ):
                rate = FixedRate(rate=Decimal(0))
            plain = {"rate": rate, "notional": leg.notional or Decimal(0), "day_count": "ACT/360"}
            legs[number - 1] = leg.model_copy(update=plain)
    return swap.model_copy(update={"legs": tuple(legs)}), faults


def _lacks_notional(product: Swap | Fra, number: int) -> bool:
    return isinstance(product, Swap) and product.legs[number - 1].notional is None


def _leg_periods(
    leg: ResolvedLeg,
    terms: Leg,
    resets: Resets | None,
    withheld: bool,
    fixings: FixingsByName,
    rulebook: Rulebook,
) -> Iterator[PeriodAmount]:
    fixed: Sequence[date | None] = leg.schedule.fixing_dates
    rate, rates, ends = terms.rate, leg.rates, leg.schedule.dates[1:]
    if isinstance(rate, FloatingRate) and isinstance(rates, FloatingRates):
        if resets:
            leg, fixed = with_resets(leg, terms, resets, fixings, rulebook)
        elif rates.index.kind == "overnight":
            # VIII 2.2.5 has no way to compound with a fixing offset.
            withheld = withheld or bool(rate.fixing and rate.fixing.days)
            # The last day whose rate counts, as fixings are dated, and not the day it is published.
            days = calendar(rulebook, (rates.index.centre,))
            fixed = [None if withheld else days.advance(end, -1) for end in ends]
    for place, period in enumerate(period_amounts(ResolvedSwap((leg,), ()), fixings, rulebook)):
        dated = period._replace(fixing_date=fixed[place] if fixed else None)
        yield _without_amount(dated) if withheld else dated


def _without_amount(period: PeriodAmount) -> PeriodAmount:
    return period._replace(rate=None, amount=None, missing=None)


def print_json(found: TradePeriods) -> None:
    for period in found.periods:
        record = {
            "trade_id": found.trade_id,
            "leg": period.leg,
            "start": period.start,
            "end": period.end,
            "payment_date": period.payment_date,
            "fixing_date": period.fixing_date,
            "notional": _notional(period, found),
            "rate": None if period.rate is None else f"{period.rate.normalize(EXACT):f}",
            "amount": None if period.amount is None else f"{period.amount:f}",
            "clause": period.clause,
        }
        print(json.dumps(record, default=date.isoformat))


def print_table(found: TradePeriods) -> None:
    for number, title in enumerate(found.titles, 1):
        rows = [_cells(period, found) for period in found.periods if period.leg == number]
        title = f"{found.trade_id or 'No id'}, leg {number}: {title}"
        print_columns(title, _HEADINGS, rows, left=_DATE_COLUMNS)
    for fee in found.fees:
        amount = f"{fee.currency} {_figure(fee.amount, ',')}"
        typer.echo(printable(f"Fee: {fee.payer} pays {amount} on {fee.payment_date}.\n"))
    lacking = sorted({period.missing.name for period in found.periods if period.missing})
    if lacking:
        typer.echo(printable(f"A dash awaits a fixing of {', '.join(lacking)} (--fixings).\n"))


def _cells(period: PeriodAmount, found: TradePeriods) -> tuple[str, ...]:
    days = (period.start, period.end, period.payment_date, period.fixing_date)
    return (
        *(str(day or "") for day in days),
        _notional(period, found, ",") or "-",
        "-" if period.rate is None else f"{period.rate:.5%}",
        "-" if period.amount is None else f"{period.amount:,f}",
    )


def _notional(period: PeriodAmount, found: TradePeriods, grouping: str = "") -> str | None:
    return None if period.leg in found.legs_without_notional else _figure(period.notional, grouping)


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
