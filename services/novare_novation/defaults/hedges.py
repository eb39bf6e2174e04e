"""DM Hedging Transactions: proposed from sensitivities, and booked for the defaulter (I 7.5.2)."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal

import numpy as np
from pydantic import ValidationError

from novare.conventions.money import NOTHING
from novare.conventions.tenors import add_months
from novare.conventions.values import BadInputError
from novare.messages.book import CheckedTrade
from novare.messages.codec import digest
from novare.messages.default_auctions import Hedge, Unit, UnitKind
from novare.messages.default_orders import (
    DeliveryOrdered,
    HedgesOrdered,
    HedgesValued,
    Lot,
    MarginCheckOrdered,
    OrderFailed,
    Part,
    UnitDelivered,
)
from novare.messages.defaults import LARGEST_AMOUNT
from novare.products.forwards import Ndf
from novare.products.swap import Adjustment, FixedRate, FloatingRate, Leg, Offset, Swap
from novare.products.trade import Product, Trade, counterparties
from novare.risk.errors import CannotValueError
from novare.risk.explanation import sensitivities
from novare.risk.exposure import Exposure
from novare.risk.margin import initial_margin
from novare.risk.terms import Terms, terms_of
from novare.risk.valuation import Valuation
from novare.rulebook.calendars import calendar
from novare.rulebook.currencies import Currencies
from novare.rulebook.default_management import DefaultRules
from novare.rulebook.indices import Indices
from novare.rulebook.loader import Rulebook
from novare.rulebook.ndf_templates import NdfTemplates
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.counters import next_number
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.examination import Examined, unvalued
from novare_novation.book.licences import uncovered
from novare_novation.book.margin import risk_of
from novare_novation.book.market import valuation
from novare_novation.book.novation import book, check_accounts
from novare_novation.book.register import MEMBERS
from novare_novation.book.restrictions import restriction_faults
from novare_novation.book.sides import ClearingSide
from novare_novation.book.submissions import ANSWERS, SUBMISSIONS, Submission
from novare_novation.criteria import assess
from novare_novation.post_trade.moves import unit_of

CLAUSE = "I 7.5.2"
HOUSE, BIDDER = "Clearing house", "Bidder"
_PROBE = Decimal(100_000_000)
_LOT_SIZE = 100_000


def is_pair(scope: str) -> bool:
    return "/" in scope


def unit(
    state: State, name: str, scope: str, kind: UnitKind, value: Decimal, exposure: Exposure
) -> Unit:
    margin = initial_margin(exposure, state.rulebook).total
    if max(abs(value), margin) >= LARGEST_AMOUNT:
        raise CannotValueError(f"The unit {name} is too large.")
    group = "ndf" if is_pair(scope) else "rates"
    return Unit(unit=name, kind=kind, group=group, scope=scope, value=value, margin=margin)


def propose(
    state: State, order: HedgesOrdered, scopes: Mapping[str, Terms], time: datetime
) -> HedgesValued | OrderFailed:
    """Raises `CannotValueError`."""
    rulebook, market = state.rulebook, valuation(state, time)
    day = timetable(rulebook).day_of(time)
    if reasons := tuple(fault for each in order.hedges for fault in _faults(state, each, day)):
        return OrderFailed(defaulter=order.defaulter, step="ProposeHedges", reasons=reasons)
    hedges = order.hedges or tuple(_proposed(state, market, day, scopes))
    before = after = market.exposure(Terms.merged(scopes.values()))
    lots, whole = [], (Part(account=order.defaulter, value=NOTHING, margin=NOTHING),)
    for hedge in hedges:
        risk = risk_of(market, terms_of(hedge.product, hedge.party, day, rulebook))
        after += risk.exposure
        scope = unit_of(hedge.product)
        offered = unit(state, hedge.unit, scope, "hedging", 0 - risk.value, -risk.exposure)
        lots.append(Lot(unit=offered, parts=whole, hedge=hedge))
    return HedgesValued(
        defaulter=order.defaulter,
        margin_before=initial_margin(before, rulebook).total,
        margin_after=initial_margin(after, rulebook).total,
        lots=tuple(lots),
    )


def book_hedge(state: State, order: DeliveryOrdered, time: datetime) -> Outcomes:
    """It binds whatever either side's cover is. The buyer gets a margin call if it needs one."""
    hedge, day = order.lot.hedge, timetable(state.rulebook).day_of(time)
    assert hedge is not None
    trade_id = _unused_trade_id(state)
    trade = Trade(trade_id=trade_id, trade_date=day, product=hedge.product)
    content = digest(trade.model_dump_json().encode())
    checked = CheckedTrade(trade_id=trade_id, content=content, trade=trade, assessed_for=day)
    sides = []
    for party in counterparties(hedge.product):
        name = order.defaulter if party == hedge.party else order.member
        sides.append(ClearingSide(party, name, state.need(MEMBERS, name), name))
    members = (order.defaulter, order.member)
    submission = Submission(
        checked=checked, number=next_number(state, "submissions"), members=members
    )
    buyer = state.need(MEMBERS, order.member)
    reasons = [*_faults(state, hedge, day), *uncovered(buyer, hedge.product)]
    if buyer.terminated:
        reasons.append(buyer.termination)
    examined = Examined(state, submission, time, day, sides, reasons)
    if not reasons:
        try:
            checks = check_accounts(state, [(examined.accounts, examined.risk)], time)
        except CannotValueError as error:
            reasons.append(unvalued(error))
    if reasons:
        yield OrderFailed(
            defaulter=order.defaulter, step="Hedge", unit=hedge.unit, reasons=tuple(reasons)
        )
        return
    yield from book(state, examined, checks, time)
    yield MarginCheckOrdered(account=order.member)
    yield UnitDelivered(defaulter=order.defaulter, unit=hedge.unit, transactions=1)


def _unused_trade_id(state: State) -> str:
    while True:
        name = f"DM-HEDGE-{next_number(state, 'hedges')}"
        if state.get(ANSWERS, name) is None and state.get(SUBMISSIONS, name) is None:
            return name


def _faults(state: State, hedge: Hedge, day: date) -> Iterator[Reason]:
    if counterparties(hedge.product).count(hedge.party) != 1:
        yield Reason(clause=CLAUSE, message=f"{hedge.party} is not one party of {hedge.unit}.")
    trade = Trade(trade_id=hedge.unit, trade_date=day, product=hedge.product)
    yield from assess(trade, day, state.rulebook) or restriction_faults(state, hedge.product)


def _proposed(
    state: State, market: Valuation, day: date, scopes: Mapping[str, Terms]
) -> Iterator[Hedge]:
    for scope, held in scopes.items():
        try:
            yield from _fitted(state, market, day, scope, held)
        except (ValidationError, ArithmeticError, np.linalg.LinAlgError):
            message = f"No hedge in {scope} can be priced: check the quotes."
            raise CannotValueError(message) from None


def _fitted(state: State, market: Valuation, day: date, scope: str, held: Terms) -> list[Hedge]:
    """The notionals of par instruments that leave the least sensitivity, by least squares."""
    rulebook = state.rulebook

    def terms(product: Product) -> Terms:
        return terms_of(product, HOUSE, day, rulebook)

    def gains(of: Terms) -> dict[tuple[str, str | None], float]:
        found = sensitivities(of, market.snapshot, rulebook)
        return {(each.factor, each.tenor): float(each.gain) for each in found}

    def margin(*parts: Terms) -> Decimal:
        return initial_margin(market.exposure(Terms.merged(parts)), rulebook).total

    rules, wanted = rulebook.table(DefaultRules).hedging, gains(held)
    make, months = (
        (_ndf, [rules.ndf_months])
        if is_pair(scope)
        else (_swap, [12 * n for n in rules.swap_years])
    )
    rates, columns = {}, []
    for term in months:
        # A term that the currency's curve or the product criteria do not reach is left out.
        with suppress(BadInputError):
            # The value is linear in the rate, so two rates give the one at which it is nil.
            one, two = (
                sum(
                    market.exposure(
                        terms(make(rulebook, scope, day, term, _PROBE, Decimal(n)))
                    ).values.values(),
                    NOTHING,
                )
                for n in (1, 2)
            )
            rate = round(1 + one / (one - two), 4 if is_pair(scope) else 6)
            probe = Hedge(
                unit="probe", product=make(rulebook, scope, day, term, _PROBE, rate), party=HOUSE
            )
            if not any(_faults(state, probe, day)):
                columns.append(gains(terms(probe.product)))
                rates[term] = rate
    if not columns:
        return []
    rows = sorted({key for column in columns for key in column}, key=str)
    matrix = np.array([[column.get(row, 0.0) for column in columns] for row in rows])
    sizes = np.linalg.lstsq(matrix, -np.array([wanted.get(row, 0.0) for row in rows]))[0]
    hedges = []
    for (term, rate), size in zip(rates.items(), sizes, strict=True):
        if notional := Decimal(round(size * float(_PROBE) / _LOT_SIZE) * _LOT_SIZE):
            name = f"H-{scope.replace('/', '')}-{f'{term}M' if term % 12 else f'{term // 12}Y'}"
            hedges.append(
                Hedge(
                    unit=name, product=make(rulebook, scope, day, term, notional, rate), party=HOUSE
                )
            )
    hedges = [each for each in hedges if not any(_faults(state, each, day))]
    return hedges if margin(held, *(terms(each.product) for each in hedges)) < margin(held) else []


def _parties(notional: Decimal) -> tuple[str, str]:
    return (HOUSE, BIDDER) if notional > 0 else (BIDDER, HOUSE)


def _swap(
    rulebook: Rulebook, currency: str, day: date, months: int, notional: Decimal, rate: Decimal
) -> Swap:
    """On the currency's first cleared index, overnight if there is one."""
    listed = rulebook.table(Indices).indices.values()
    its = [
        each
        for each in listed
        if each.currency == currency and each.labels and each.kind != "inflation"
    ]
    if not its:
        raise CannotValueError(f"No index is cleared in {currency}.")
    index = min(its, key=lambda each: each.kind != "overnight")
    tenor = None if index.kind == "overnight" else "3M"
    centre = rulebook.table(Currencies).currencies[currency].centre
    start = calendar(rulebook, (centre,)).advance(day, 2)
    shared = {
        "currency": currency,
        "notional": abs(notional),
        "day_count": index.day_count,
        "effective_date": start,
        "termination_date": add_months(start, months),
        "adjustment": Adjustment(convention="MODFOLLOWING", centres=(centre,)),
        "payment_lag": None if tenor else Offset(days=2),
    }
    payer, receiver = _parties(notional)
    fixed = {"payer": payer, "receiver": receiver, "rate": FixedRate(rate=rate), "frequency": "1Y"}
    floating = {
        "payer": receiver,
        "receiver": payer,
        "rate": FloatingRate(index=index.labels[0], tenor=tenor),
        "frequency": tenor or "1Y",
    }
    return Swap(legs=(Leg.model_validate(shared | fixed), Leg.model_validate(shared | floating)))


def _ndf(
    rulebook: Rulebook, pair: str, day: date, months: int, notional: Decimal, rate: Decimal
) -> Ndf:
    templates, currency = rulebook.table(NdfTemplates), pair.partition("/")[2]
    centres = (*templates.templates[currency].valuation_centres, templates.settlement_centre)
    fixed = calendar(rulebook, tuple(dict.fromkeys(centres))).adjust(
        add_months(day, months), "FOLLOWING"
    )
    buyer, seller = _parties(notional)
    return Ndf(
        reference_currency_buyer=buyer,
        reference_currency_seller=seller,
        reference_currency=currency,
        notional=abs(notional),
        reference_notional=abs(notional) * rate,
        forward_rate=rate,
        valuation_date=fixed,
        settlement_date=calendar(rulebook, (templates.settlement_centre,)).advance(fixed, 2),
    )
