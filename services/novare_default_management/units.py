"""Auction Units and hedges: where they come from, and their sale (I 7.5.2, 7.5.3(1))."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from novare.conventions.money import NOTHING
from novare.messages.codec import encode
from novare.messages.default_auctions import (
    MAX_UNITS,
    AuctionUnitsSet,
    BuildAuctionUnits,
    DeclareAuctionUnit,
    HedgesProposed,
    ProposeHedges,
    TradeIndependently,
    UnitSold,
    UnitTransferred,
)
from novare.messages.default_orders import (
    DeliveryOrdered,
    HedgesOrdered,
    HedgesValued,
    Lot,
    OrderFailed,
    Part,
    UnitDelivered,
    UnitsBuilt,
    UnitsOrdered,
)
from novare.messages.defaults import DefaultStepFailed
from novare.messages.envelope import CommandRefused, refusal
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcome, Outcomes
from novare_default_management.bidders import is_licensed
from novare_default_management.cash import collect, record_loss
from novare_default_management.records import (
    CASES,
    STOCK,
    Case,
    Loss,
    Sale,
    Stock,
    change_case,
    count_orders,
    not_a_survivor,
    survivor,
    too_many_groups,
)
from novare_default_management.rules.euros import cents, shared, total

CLAUSE = "I 7.5.3"
INDEPENDENT = "I 7.5.3(1)(i)"
# So that every message that repeats them fits a record.
_MAX_HEDGE_BYTES = 200_000


def waits(case: Case) -> CommandRefused | None:
    cause = "The book is still at work on an earlier step of this case."
    return refusal(CLAUSE, cause) if case.orders else None


def _in_use(state: State, case: Case) -> CommandRefused | None:
    """What is being sold must stay as it was valued."""
    for each in state.scan(STOCK, case.defaulter):
        if each.lot.in_book and not each.is_free:
            return refusal(CLAUSE, f"The unit {each.lot.unit.unit} is being sold.")
    return waits(case)


def build(state: State, command: BuildAuctionUnits, case: Case, time: datetime) -> Outcomes:
    if refused := _in_use(state, case):
        return [refused]
    count_orders(state, case.defaulter, 1)
    return [UnitsOrdered(defaulter=case.defaulter, with_clients=time >= case.porting_until)]


def propose(state: State, command: ProposeHedges, case: Case, time: datetime) -> Outcomes:
    if refused := _in_use(state, case):
        return [refused]
    if len({each.unit for each in command.hedges}) < len(command.hedges):
        return [refusal("I 7.5.2", "Two hedges have the same name.")]
    if len(encode(command)) > _MAX_HEDGE_BYTES:
        return [refusal("I 7.5.2", f"The hedges take more than {_MAX_HEDGE_BYTES:,} bytes.")]
    count_orders(state, case.defaulter, 1)
    closed = time >= case.porting_until
    return [HedgesOrdered(defaulter=case.defaulter, with_clients=closed, hedges=command.hedges)]


def take_units(state: State, built: UnitsBuilt | HedgesValued, time: datetime) -> Outcomes:
    """They replace all of the book's earlier units and proposals."""
    name = built.defaulter
    count_orders(state, name, -1)
    for each in list(state.scan(STOCK, name)):
        if each.lot.in_book:
            state.delete(STOCK, (name, each.lot.unit.unit))
    # A declared unit keeps its name. The book's is offered once that one is gone.
    lots = [lot for lot in built.lots if state.get(STOCK, (name, lot.unit.unit)) is None]
    if isinstance(built, HedgesValued):
        yield HedgesProposed(
            defaulter=name,
            margin_before=built.margin_before,
            margin_after=built.margin_after,
            hedges=tuple(lot.hedge for lot in lots if lot.hedge),
        )
    yield _stock(state, name, lots, time)


def declare(state: State, command: DeclareAuctionUnit, case: Case, time: datetime) -> Outcomes:
    unit, account = command.unit, command.account or case.defaulter
    earlier = state.get(STOCK, (case.defaulter, unit.unit))
    if unit.kind == "hedging":
        yield refusal("I 7.5.2", "A hedge is proposed with its terms, not declared.")
    elif account not in (case.defaulter, *case.client_accounts):
        yield refusal(CLAUSE, f"{account} is not a client account of {case.defaulter}.")
    elif earlier is not None and (earlier.lot.in_book or not earlier.is_free):
        yield refusal(CLAUSE, f"The unit {unit.unit} is the book's, or is being sold.")
    elif refused := too_many_groups(state, case, unit.group):
        yield refused
    elif earlier is None and len(list(state.scan(STOCK, case.defaulter))) >= MAX_UNITS:
        yield refusal(CLAUSE, f"A case has at most {MAX_UNITS} unsold units at a time.")
    else:
        part = Part(account=account, value=unit.value, margin=unit.margin)
        yield _stock(state, case.defaulter, [Lot(unit=unit, parts=(part,), in_book=False)], time)


def _stock(state: State, defaulter: str, lots: Sequence[Lot], time: datetime) -> AuctionUnitsSet:
    day = timetable(state.rulebook).day_of(time)
    for lot in lots:
        state.put(STOCK, (defaulter, lot.unit.unit), Stock(lot=lot, valued_on=day))
    return AuctionUnitsSet(defaulter=defaulter, units=tuple(lot.unit for lot in lots))


def trade(state: State, command: TradeIndependently, case: Case, time: datetime) -> Outcomes:
    stock, buyer = state.get(STOCK, (case.defaulter, command.unit)), survivor(state, command.member)
    if stock is None or not stock.is_free:
        yield refusal(INDEPENDENT, f"There is no unit {command.unit} that is free to be sold.")
    elif buyer is None:
        yield from not_a_survivor(command.member, INDEPENDENT)
    elif not is_licensed(buyer, stock.lot.unit):
        yield refusal(INDEPENDENT, f"The licence of {buyer.member} does not cover the unit.")
    elif fault := stock.lot.unit.price_fault(command.price):
        yield refusal(INDEPENDENT, fault)
    elif len(stock.lot.parts) > 1 and stock.valued_on < timetable(state.rulebook).day_of(time):
        # Old values would make one account bear the market's move on another.
        yield refusal(INDEPENDENT, f"The values of the accounts in {command.unit} are not today's.")
    elif refused := waits(case):
        yield refused
    else:
        count = stock.lot.unit.count
        sale = Sale(member=buyer.member, price=command.price, quantity=count, clause=INDEPENDENT)
        yield from sell(state, case.defaulter, command.unit, sale, time)


def sell(state: State, defaulter: str, unit: str, sale: Sale, time: datetime) -> Iterator[Outcome]:
    """The price of a unit in the book is due once the buyer has the transactions."""
    stock = state.need(STOCK, (defaulter, unit))
    if stock.lot.in_book:
        state.put(STOCK, (defaulter, unit), stock.but(sale=sale))
        count_orders(state, defaulter, 1)
        yield DeliveryOrdered(defaulter=defaulter, lot=stock.lot, member=sale.member)
    else:
        yield from _settle(state, defaulter, stock, sale, time)


def note_delivered(state: State, done: UnitDelivered, time: datetime) -> Outcomes:
    stock = state.need(STOCK, (done.defaulter, done.unit))
    assert stock.sale is not None
    count_orders(state, done.defaulter, -1)
    yield from _settle(state, done.defaulter, stock, stock.sale, time)
    yield UnitTransferred(
        defaulter=done.defaulter,
        unit=done.unit,
        member=stock.sale.member,
        transactions=done.transactions,
    )


def note_failed(state: State, failed: OrderFailed, time: datetime) -> Outcomes:
    count_orders(state, failed.defaulter, -1)
    change_case(state, failed.defaulter, stage="terminated")
    if failed.unit is not None:
        key = failed.defaulter, failed.unit
        state.put(STOCK, key, state.need(STOCK, key).but(sale=None))
    yield DefaultStepFailed(defaulter=failed.defaulter, step=failed.step, reasons=failed.reasons)


def _settle(
    state: State, defaulter: str, stock: Stock, sale: Sale, time: datetime
) -> Iterator[Outcome]:
    lot, unit = stock.lot, stock.lot.unit
    if left := unit.count - sale.quantity:
        rest = {"count": left, "mandatory_bids": min(left, unit.mandatory_bids)}
        smaller = lot.model_copy(update={"unit": unit.model_copy(update=rest)})
        state.put(STOCK, (defaulter, unit.unit), stock.but(lot=smaller))
    else:
        state.delete(STOCK, (defaulter, unit.unit))
    if lot.hedge is None:
        margins = state.need(CASES, defaulter).margins
        margin = margins.get(unit.group, NOTHING) + unit.margin * sale.quantity
        change_case(state, defaulter, margins=margins | {unit.group: margin})
    amount = cents(unit.proceeds(sale.price) * sale.quantity)
    yield UnitSold(defaulter=defaulter, unit=unit.unit, amount=amount, **sale.model_dump())
    yield from collect(state, sale.member, defaulter, amount, "default-auction", sale.clause, time)
    # Each account gets its own value, and bears the discount by its margin.
    discount = total(part.value for part in lot.parts) - amount
    borne = shared(discount, {part.account: part.margin for part in lot.parts})
    for part in lot.parts:
        loss = Loss(account=part.account, group=unit.group, amount=borne[part.account] - part.value)
        yield record_loss(state, defaulter, loss, sale.clause, f"The price of {unit.unit}")
