"""The open CCP transactions, as they are stored."""

from datetime import date
from itertools import islice

from novare.conventions.values import Number, Value
from novare.messages.book import ExtraAmount, TransactionBooked
from novare.messages.codec import digest
from novare.messages.novation import CcpTransaction
from novare.products.trade import Product, Trade
from novare.rulebook.novation import NovationRules
from novare.runtime.counters import last_number, next_number
from novare.runtime.state import State, Table

PositionKey = tuple[str, str]


class NovatedTrade(Value):
    """The terms that its two transactions share. It is kept while one of them is `open`."""

    trade: Trade
    open: tuple[PositionKey, ...]


class Succession(Value):
    """What a transaction that came of others has for itself. `lineage` leads to those others."""

    terms: Product
    booked_on: date
    clause: str
    lineage: int
    reference: str | None = None


class Position(Value):
    """A successor has the `trade_id` and `novation_date` of one of its predecessors.

    Its account's stored terms therefore always hold `terms_of` it as of `novation_date`.
    `euro_value` is what it added to the account's unsettled value. `lock` names who holds it.
    """

    trade_id: str
    transaction: CcpTransaction
    novation_date: date
    euro_value: Number
    succession: Succession | None = None
    lock: str | None = None

    @property
    def key(self) -> PositionKey:
        return self.transaction.account, self.transaction.transaction_id

    @property
    def booked_on(self) -> date:
        return self.succession.booked_on if self.succession else self.novation_date


TRADES = Table("novated-trades", NovatedTrade)
# By account and transaction id.
POSITIONS = Table("positions", Position, ordered=True)


def positions_after(state: State, account: str, after: str | None, count: int) -> list[Position]:
    """The next of an account, with their terms read in one round trip."""
    held = list(islice(state.scan(POSITIONS, account, after), count))
    state.prefetch(TRADES, (each.trade_id for each in held if each.succession is None))
    return held


def product_of(state: State, position: Position) -> Product:
    if position.succession is not None:
        return position.succession.terms
    return state.need(TRADES, position.trade_id).trade.product


def _transaction_id(number: int) -> str:
    return f"CCP-{number:010d}"


def latest_transaction_id(state: State) -> str:
    """Ids sort in the order of booking."""
    return _transaction_id(last_number(state, "transactions"))


def next_identifiers(state: State, salt: str) -> tuple[str, str]:
    """A transaction id and its UTI."""
    transaction_id = _transaction_id(next_number(state, "transactions"))
    # ISO 23897: the issuer's LEI and 32 more characters. The digest keeps two systems' UTIs apart.
    unique = digest(f"{transaction_id} {salt}".encode()).upper()
    return transaction_id, state.rulebook.table(NovationRules).lei + unique


def open_position(
    state: State,
    position: Position,
    product: Product,
    extra_amounts: tuple[ExtraAmount, ...] = (),
    flows: str | None = None,
) -> TransactionBooked:
    """The one way in for a transaction: it is stored, and margin-call must be sent the result."""
    state.put(POSITIONS, position.key, position)
    return TransactionBooked(
        trade_id=position.trade_id,
        transaction=position.transaction,
        extra_amounts=extra_amounts,
        novation_date=position.booked_on,
        terms=product,
        successor=position.succession is not None,
        flows=flows,
    )


def set_lock(state: State, position: Position, lock: str | None) -> None:
    state.put(POSITIONS, position.key, position.model_copy(update={"lock": lock}))


def retire(state: State, position: Position) -> None:
    """Forgets a transaction, and its trade with the last of the two. It leaves margin alone."""
    state.delete(POSITIONS, position.key)
    if position.succession is None:
        novated = state.need(TRADES, position.trade_id)
        if rest := tuple(key for key in novated.open if key != position.key):
            state.put(TRADES, position.trade_id, novated.model_copy(update={"open": rest}))
        else:
            state.delete(TRADES, position.trade_id)
