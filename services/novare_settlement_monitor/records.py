"""What is kept about an auction transaction, from its conclusion on."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from novare.conventions.values import Value
from novare.messages.buy_ins import AuctionTransaction
from novare.messages.deliveries import Income
from novare.messages.settlement import LedgerAccount
from novare.rulebook.timetable import timetable
from novare.runtime.counters import next_number
from novare.runtime.state import State, Table

Outcome = Literal["settled", "failed", "cancelled"]


class Receipt(Value):
    """Securities that arrived, the cash that left for them, and what was withheld as set-off."""

    time: datetime
    quantity: Decimal
    cash: Decimal
    withheld: Decimal


class IncomeEvent(Value):
    """`claimed` is the quantity on which the income has been claimed so far."""

    income: Income
    claimed: Decimal = Decimal(0)


class Default(Value):
    """The securities due and their price, at the moment of the default's beginning."""

    transaction: str
    quantity: Decimal
    price: Decimal
    price_source: Literal["market", "reference", "offer"]


class Sale(Value):
    """`tranches` are the open instructions. `late` awaits the choice of AT 10.3.1(iv).

    `unpaid` marks a sale that is open past its cut-off, for want of the clearing house's cash.
    It holds the default that there would be if that was not the cause. `sent` says that the
    broker has logged its instructions.
    """

    transaction: AuctionTransaction
    settlement_date: date
    cut_off: datetime
    tranches: tuple[str, ...] = ()
    receipts: tuple[Receipt, ...] = ()
    late: tuple[Receipt, ...] = ()
    incomes: tuple[IncomeEvent, ...] = ()
    unpaid: Default | None = None
    outcome: Outcome | None = None
    sent: bool = True

    @property
    def reference(self) -> str:
        return self.transaction.reference

    @property
    def participant(self) -> str:
        return self.transaction.participant

    @property
    def delivered(self) -> Decimal:
        return sum((each.quantity for each in self.receipts), Decimal(0))

    @property
    def suspense(self) -> LedgerAccount:
        return LedgerAccount(kind="suspense", party=self.participant, account=self.reference)

    def clause(self, current: str, legacy: str) -> str:
        return legacy if self.transaction.edition == "legacy" else current


class Closed(Value):
    """A settled payment or a closed transaction, which waits to be retired."""

    day: date
    reference: str


SALES = Table("sales", Sale)
CLOSED = Table("closed", Closed, ordered=True)


def note_closed(state: State, reference: str, time: datetime) -> None:
    day = timetable(state.rulebook).day_of(time)
    state.put(CLOSED, (day, reference), Closed(day=day, reference=reference))


def amend(state: State, sale: Sale, **changes: object) -> Sale:
    sale = sale.model_copy(update=changes)
    state.put(SALES, sale.reference, sale)
    return sale


def new_reference(state: State, sale: Sale) -> str:
    """No other worker's payment has a full stop in its reference."""
    return f"{sale.reference}.{next_number(state, series_of(sale))}"


def series_of(sale: Sale) -> str:
    return f"sale {sale.reference}"
