"""What is missing, stale or jumping in the market of a snapshot. Nothing is filled in."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date

from novare.conventions.calendars import UnresolvableError
from novare.messages.market import MarketDataFlagged
from novare.risk.market import Market
from novare.rulebook.calendars import calendar
from novare.rulebook.indices import Index, split_name
from novare.rulebook.loader import Rulebook
from novare.rulebook.margin_model import MarginModel
from novare.rulebook.market_data import MarketDataRules
from novare_margin_call.market.measures import measure_of
from novare_margin_call.market.store import CurveQuotes


def quote_flags(
    rulebook: Rulebook,
    as_of: date,
    today: Sequence[CurveQuotes],
    earlier: Mapping[str, CurveQuotes],
) -> Iterator[MarketDataFlagged]:
    """`earlier` has each curve's latest quotes from before the day."""
    quoted = {held.curve: held for held in today}
    for curve, last in sorted(earlier.items()):
        about = {"data": "quotes", "name": curve, "day": as_of}
        if curve not in quoted:
            message = f"{curve} has no quotes for {as_of}. Those of {last.as_of} are not used."
            yield _flag("missing", about, message)
            continue
        before = {quote.name: quote.value for quote in last.quotes}
        after = {quote.name: quote.value for quote in quoted[curve].quotes}
        if lacking := [name for name in before if name not in after]:
            named = ", ".join(lacking[:3]) + (" and more" if len(lacking) > 3 else "")
            yield _flag("missing", about, f"Quoted on {last.as_of} but not on {as_of}: {named}.")
        if before == after:
            yield _flag("stale", about, f"Every quote of {curve} is as it was on {last.as_of}.")
        measure = measure_of(rulebook, "quotes", curve)
        moves = [
            (measure.move(before[name], after[name]), name) for name in after if name in before
        ]
        if moves and max(moves)[0] > measure.max_move:
            name = max(moves)[1]
            message = (
                f"{name} jumps from {measure.shown(before[name])} on {last.as_of} to "
                f"{measure.shown(after[name])}. It is used as it is."
            )
            yield _flag("jump", about, message)


def series_flags(rulebook: Rulebook, as_of: date, market: Market) -> Iterator[MarketDataFlagged]:
    """For the fixings and histories that belong to the day's curves."""
    limits = rulebook.table(MarketDataRules).stale_days
    fixings = {each.index: each.values.keys() for each in market.fixings}
    histories = {each.factor: each.rows.keys() for each in market.histories}
    factors: dict[str, None] = {}
    for curve in dict.fromkeys(quote.curve for quote in market.quotes):
        index = found[0] if (found := split_name(rulebook, curve)) else None
        is_inflation = index is not None and index.kind == "inflation"
        factors[curve if is_inflation or "/" in curve else curve[:3]] = None
        # No cleared trade fixes on a euro FX rate, or on a curve that only discounts.
        if index is None and not curve.startswith("USD/"):
            continue
        days = fixings.get(curve, ())
        limit = limits.inflation_level if is_inflation else limits.fixings
        if flag := _age_flag("fixings", curve, days, as_of, limit):
            yield flag
        elif index is not None and not is_inflation:
            yield from _gap_flag(rulebook, index, curve, days)
    limit = rulebook.table(MarginModel).stale_after_days
    for factor in factors:
        if flag := _age_flag("history", factor, histories.get(factor, ()), as_of, limit):
            yield flag


def _age_flag(
    data: str, name: str, days: Collection[date], as_of: date, limit: int
) -> MarketDataFlagged | None:
    about = {"data": data, "name": name, "day": max(days, default=as_of)}
    if not days:
        return _flag("missing", about, f"{name} has no {data} up to {as_of}.")
    if (as_of - max(days)).days > limit:
        return _flag("stale", about, f"{name} has no {data} after {max(days)}.")
    return None


def _gap_flag(
    rulebook: Rulebook, index: Index, name: str, days: Collection[date]
) -> Iterator[MarketDataFlagged]:
    last = max(days)
    fixing_days = calendar(rulebook, (index.centre,))
    try:
        start = fixing_days.advance(last, -rulebook.table(MarketDataRules).gap_business_days)
    except UnresolvableError:
        return
    gaps = [d for d in fixing_days.business_days(max(start, min(days)), last) if d not in days]
    if gaps:
        others = f" Days affected: {len(gaps)}." if len(gaps) > 1 else ""
        about = {"data": "fixings", "name": name, "day": gaps[-1]}
        yield _flag("missing", about, f"{name} has no fixing for {gaps[-1]}.{others}")


def _flag(flag: str, about: Mapping[str, object], message: str) -> MarketDataFlagged:
    return MarketDataFlagged.model_validate({"flag": flag, **about, "message": message})
