"""Amends and terminates transactions on the market role's orders (VIII 1.8, 1.11, 5.2.6).

An order is worked off in steps, before any other input. The rules override locks and margin.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import Literal

from pydantic import Field

from novare.conventions.money import EXACT, NOTHING, round_amount
from novare.conventions.values import BadInputError, Value
from novare.messages.book import ExtraAmount
from novare.messages.envelope import Message
from novare.messages.index_events import (
    AmendTransactions,
    TransactionAmended,
    TransactionNotAmended,
)
from novare.messages.market import SnapshotCompleted
from novare.messages.ndfs import TerminateNdfs
from novare.products.amendments import IndexChange, Redenomination, amended, depends_on
from novare.products.classification import currency_of
from novare.products.forwards import Ndf
from novare.products.resolution import resolve
from novare.products.resolved import ResolvedNdf
from novare.products.trade import Product
from novare.risk.scenarios import no_scenarios
from novare.risk.snapshot import Snapshot
from novare.risk.terms import terms_of
from novare.risk.valuation import Valuation
from novare.rulebook.indices import split_name
from novare.rulebook.timetable import CutOff, timetable
from novare.runtime.counters import next_number
from novare.runtime.snapshots import IN_EFFECT, stored_snapshot
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcome, Outcomes, Reminder
from novare_novation.book import market
from novare_novation.book.rebooking import STEP_TRANSACTIONS, Rebooking
from novare_novation.book.transactions import (
    POSITIONS,
    Position,
    PositionKey,
    latest_transaction_id,
    product_of,
)
from novare_novation.post_trade.terminations import corresponding, keep_terminable
from novare_novation.window import OPENS

CUT_OFF = "calculation-cut-off"


class Order(Value):
    """If a transaction `failed` to be valued, the order is tried again with the next snapshot."""

    number: int
    wanted: AmendTransactions | TerminateNdfs = Field(discriminator="type")
    failed: bool = False


class Listed(Value):
    key: PositionKey


class CarryOutOrders(Message):
    type: Literal["CarryOutOrders"] = "CarryOutOrders"
    after: int = 0


class WorkOffOrder(Message):
    """It is for the transactions up to the id `latest`. Without one, all of them are listed."""

    type: Literal["WorkOffOrder"] = "WorkOffOrder"
    number: int
    latest: str | None = None


ORDERS = Table("market-orders", Order, ordered=True)
LISTED = Table("market-order-transactions", Listed, ordered=True)
# By order: the curves of the day on which notice of a termination was given.
NOTICE_MARKETS = Table("notice-markets", Snapshot)


def receive(state: State, wanted: AmendTransactions | TerminateNdfs, time: datetime) -> Outcomes:
    order = Order(number=next_number(state, "market-orders"), wanted=wanted)
    state.put(ORDERS, order.number, order)
    _keep_notice_market(state, order)
    return carry_out(state, CarryOutOrders(), time)


def take_snapshot(state: State, completed: SnapshotCompleted, time: datetime) -> Outcomes:
    yield from market.take_snapshot(state, completed, time)
    for order in state.scan(ORDERS):
        _keep_notice_market(state, order)
    yield from carry_out(state, CarryOutOrders(), time)


def at_cut_off(state: State, cut_off: CutOff) -> Outcomes:
    return carry_out(state, CarryOutOrders(), cut_off.time)


def carry_out(state: State, step: CarryOutOrders, time: datetime) -> Outcomes:
    """One order at a time, since each must see the successors that the one before has booked."""
    if any(state.scan(LISTED)):
        return
    for order in state.scan(ORDERS):
        if order.number > step.after and _is_due(state, order, time):
            state.put(ORDERS, order.number, order.model_copy(update={"failed": False}))
            _list_more(state, None)
            first = WorkOffOrder(number=order.number, latest=latest_transaction_id(state))
            yield from work_off(state, first, time)
            return


def _list_more(state: State, after: PositionKey | None) -> None:
    for position in islice(state.scan(POSITIONS, after=after), STEP_TRANSACTIONS):
        state.put(LISTED, position.key, Listed(key=position.key))


def work_off(state: State, step: WorkOffOrder, time: datetime) -> Outcomes:
    order = state.need(ORDERS, step.number)
    keys = [listed.key for listed in islice(state.drain(LISTED), STEP_TRANSACTIONS)]
    for key in keys:
        is_later = step.latest is not None and key[1] > step.latest
        if is_later or (position := state.get(POSITIONS, key)) is None:
            continue
        try:
            change = _change(state, order, position, time)
        except BadInputError as error:
            order = order.model_copy(update={"failed": _needs_value(order)})
            about = {"trade_id": position.trade_id, "transaction": position.transaction}
            yield TransactionNotAmended(**about, clause=order.wanted.clause, cause=str(error))
        else:
            yield from _apply(state, order, position, *change, time) if change else ()
    if keys and step.latest is not None:
        _list_more(state, keys[-1])
    if any(state.scan(LISTED)):
        state.put(ORDERS, order.number, order)
        yield Reminder(time, WorkOffOrder(number=order.number, latest=step.latest))
        return
    if not order.failed:
        state.delete(ORDERS, order.number)
        state.delete(NOTICE_MARKETS, order.number)
    yield Reminder(time, CarryOutOrders(after=order.number))


def _is_due(state: State, order: Order, time: datetime) -> bool:
    """The end of day before a termination instructs what is due on it (VIII 5.2.6(1)(d))."""
    if isinstance(order.wanted, AmendTransactions):
        return True
    table = timetable(state.rulebook)
    eve = table.calendar.advance(order.wanted.effective_date, -1)
    has_market = state.get(NOTICE_MARKETS, order.number) is not None
    return has_market and time >= table.at(CUT_OFF, eve)


def _needs_value(order: Order) -> bool:
    return isinstance(order.wanted, TerminateNdfs) or order.wanted.cash != "none"


def _keep_notice_market(state: State, order: Order) -> None:
    """That day's last snapshot, or failing that the first one after it. Raw quotes alone."""
    latest = state.get(IN_EFFECT)
    if not isinstance(order.wanted, TerminateNdfs) or latest is None:
        return
    day, held = order.wanted.notice_date, state.get(NOTICE_MARKETS, order.number)
    lacks_pair = held is None or order.wanted.pair not in held.curves
    if latest.as_of == day or (latest.as_of > day and lacks_pair):
        whole = stored_snapshot(state, latest.snapshot)
        names = (order.wanted.pair, f"EUR/{order.wanted.pair[:3]}")
        curves = {
            name: curve
            for name, curve in whole.curves.items()
            if name in names or name.startswith(f"{order.wanted.pair[:3]}-")
        }
        pair = order.wanted.pair
        bare = replace(
            whole,
            curves=curves,
            fixings={pair: {d: v for d, v in whole.fixings.get(pair, {}).items() if d > day}},
            scenarios=no_scenarios(whole.scenarios.moves),
            determinations=whole.determinations.model_copy(update={"settlement_rates": ()}),
            before_switch=None,
        )
        state.put(NOTICE_MARKETS, order.number, bare)


def _change(
    state: State, order: Order, position: Position, time: datetime
) -> tuple[Product | None, str, Decimal] | None:
    """The new terms, if any, and the cash that the member receives. None if it is not affected."""
    wanted, rulebook = order.wanted, state.rulebook
    old, day = product_of(state, position), timetable(rulebook).last_day(OPENS, time)

    def value(product: Product, prices: Valuation, since: date) -> Decimal:
        terms = terms_of(product, position.transaction.party, since, rulebook)
        return prices.exposure(terms).values.get(currency_of(product), NOTHING)

    if isinstance(wanted, TerminateNdfs):
        ndf = resolve(old, rulebook) if isinstance(old, Ndf) else None
        if not isinstance(ndf, ResolvedNdf) or not _is_terminated(ndf, wanted):
            return None
        snapshot = state.need(NOTICE_MARKETS, order.number)
        prices = state.derived("notice-market", snapshot.id, lambda: Valuation(snapshot, rulebook))
        return None, ndf.currency, value(old, prices, wanted.notice_date)
    change = wanted.amendment
    if wanted.cash == "settlement":
        assert isinstance(change, IndexChange)
        if not depends_on(old, change.index, change.first_day, rulebook):
            return None
        # VIII 1.8.2(4). The curve of any other than a term rate is flat at the last level already.
        is_term = (split_name(rulebook, change.index) or (None, None))[1] is not None
        at_last_level = amended(old, change, day, rulebook) if is_term else old
        return None, currency_of(old), value(at_last_level, market.valuation(state, time), day)
    new = amended(old, change, day, rulebook)
    if new is old:
        return None
    resolve(new, rulebook)
    if wanted.cash == "none":
        return new, currency_of(new), NOTHING
    prices = market.valuation(state, time)
    if isinstance(change, IndexChange) and change.spread_to_fixed_leg:
        # VIII 1.8.2(7): the move of the spread is compensated, and the fallback itself is not.
        old = amended(old, change.model_copy(update={"spread_to_fixed_leg": False}), day, rulebook)
    before = value(old, prices, day)
    if isinstance(change, Redenomination):
        before = round_amount(EXACT.divide(before, change.ratio), change.successor)
    return new, currency_of(new), before - value(new, prices, day)


def _is_terminated(ndf: ResolvedNdf, notice: TerminateNdfs) -> bool:
    return (
        ndf.pair == notice.pair
        and ndf.valuation_date > notice.notice_date
        and ndf.payment_date > notice.effective_date
    )


def _apply(
    state: State,
    order: Order,
    position: Position,
    terms: Product | None,
    currency: str,
    cash: Decimal,
    time: datetime,
) -> Iterator[Outcome]:
    clause, what = order.wanted.clause, "Cash compensation" if terms else "Cash settlement amount"
    amount = ExtraAmount(currency=currency, amount=cash, clause=clause, description=what)
    amounts = (amount,) if cash else ()
    rebooking = Rebooking(state, clause, time)
    rebooking.end(position, () if terms else amounts)
    if terms is not None:
        rebooking.book(position, terms, amounts=amounts)
    other = corresponding(state, position)
    yield from rebooking.apply()
    for successor in rebooking.booked:
        keep_terminable(state, successor, other)
    yield TransactionAmended(
        trade_id=position.trade_id,
        transaction=position.transaction,
        clause=clause,
        successor=rebooking.booked[0].transaction if terms else None,
        terms=terms,
        currency=currency,
        amount=cash,
    )
