"""The one way in which open transactions end, and others take their place, in one step.

    rebooking = Rebooking(state, clause, time)
    rebooking.move(position, account)            # or `end`, and then `book` any successors
    if not rebooking.locks() and not any(each.shortfall for each in rebooking.margin()):
        yield from rebooking.apply()

A caller whose rule overrides locks or margin leaves out that test. Whoever holds a lock therefore
looks again at its transactions before it acts. One step should end at most `STEP_TRANSACTIONS`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property

from novare.messages.book import ExtraAmount, TransactionBooked, TransactionEnded
from novare.messages.collateral import MarginCheck
from novare.messages.novation import CcpTransaction
from novare.products.classification import currency_of
from novare.products.forwards import Ndf
from novare.products.parts import divided, notional_of
from novare.products.trade import Product
from novare.risk.errors import CannotValueError
from novare.risk.terms import Terms, last_left_out, terms_of
from novare.risk.valuation import Valuation
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare_novation.book.cover import NOTHING
from novare_novation.book.lineage import new_lineage, note_predecessor
from novare_novation.book.margin import Risk, add_risk, add_unvalued, check
from novare_novation.book.market import valuation
from novare_novation.book.register import ACCOUNTS
from novare_novation.book.transactions import (
    POSITIONS,
    Position,
    Succession,
    next_identifiers,
    product_of,
    retire,
)
from novare_novation.window import OPENS

STEP_TRANSACTIONS = 100
Amounts = Sequence[ExtraAmount]


@dataclass(frozen=True)
class _Ending:
    position: Position
    amounts: Amounts


@dataclass(frozen=True)
class _Booking:
    predecessor: Position
    account: str
    client: str | None
    party: str
    product: Product
    terms: Terms
    amounts: Amounts
    reference: str | None


@dataclass
class _Change:
    """To one account. `priced` are the terms, by currency, whose value is settled next."""

    terms: list[Terms] = field(default_factory=list)
    priced: dict[str, list[Terms]] = field(default_factory=lambda: defaultdict(list))
    amounts: list[ExtraAmount] = field(default_factory=list)
    reversed_value: Decimal = NOTHING


class Rebooking:
    """Nothing is stored before `apply`.

    Without a `lineage`, each successor descends from the one predecessor that it is booked for.
    With one, it descends from every transaction that is ended under that lineage, in any step.
    """

    def __init__(self, state: State, clause: str, time: datetime, lineage: int | None = None):
        self._state, self._clause, self._time, self._lineage = state, clause, time, lineage
        self._day = timetable(state.rulebook).last_day(OPENS, time)
        self._endings: dict[str, _Ending] = {}
        self._bookings: list[_Booking] = []
        self._changes: dict[str, _Change] = defaultdict(_Change)
        self.booked: list[Position] = []

    def end(self, position: Position, amounts: Amounts = ()) -> None:
        """Its variation margin is returned. `amounts` are paid on top of that."""
        transaction = position.transaction
        if transaction.transaction_id in self._endings:
            raise ValueError(f"{transaction.transaction_id} cannot end twice.")
        self._endings[transaction.transaction_id] = _Ending(position, amounts)
        product, change = product_of(self._state, position), self._changes[transaction.account]
        terms = -self._terms(product, transaction.party, position)
        change.terms.append(terms)
        change.amounts += amounts
        if position.booked_on == self._day:
            change.reversed_value += position.euro_value
        else:
            change.priced[currency_of(product)].append(self._owed(product, terms))

    def book(
        self,
        predecessor: Position,
        product: Product | None = None,
        *,
        account: str | None = None,
        client: str | None = None,
        party: str | None = None,
        amounts: Amounts = (),
        reference: str | None = None,
    ) -> None:
        """Whatever is left out is as the predecessor has it. `party` is a role in `product`.

        In another account, the client is `client`, or else the one that the account is kept for.
        """
        before = predecessor.transaction
        product, party = product or product_of(self._state, predecessor), party or before.party
        account = account or before.account
        held = self._state.need(ACCOUNTS, account)
        client = None if held.kind == "own" else held.client or client or before.client
        terms = self._terms(product, party, predecessor)
        self._bookings.append(
            _Booking(predecessor, account, client, party, product, terms, amounts, reference)
        )
        self._changes[account].terms.append(terms)
        self._changes[account].amounts += amounts

    def end_part(
        self, position: Position, notional: Decimal | None, amounts: Amounts = ()
    ) -> Product:
        """Returns the terms of the part. The rest, if any, stays under a new id.

        For less than the whole notional the product must be `is_divisible`.
        """
        product = product_of(self._state, position)
        self.end(position, amounts)
        whole = notional_of(product)
        if notional is None or whole is None or notional == whole:
            return product
        part, rest = divided(product, (notional, whole - notional))
        reference = position.succession.reference if position.succession else None
        self.book(position, rest, reference=reference)
        return part

    def move(
        self,
        position: Position,
        account: str,
        notional: Decimal | None = None,
        *,
        client: str | None = None,
        payment: Amounts = (),
    ) -> None:
        """The account that takes it receives `payment` from the one that gives it up."""
        paid = [each.model_copy(update={"amount": -each.amount}) for each in payment]
        part = self.end_part(position, notional, paid)
        self.book(position, part, account=account, client=client, amounts=payment)

    def locks(self, holder: str | None = None) -> list[Position]:
        """Those of the ending transactions that someone else has locked."""
        ending = (each.position for each in self._endings.values())
        return [position for position in ending if position.lock not in (None, holder)]

    def margin(self) -> tuple[MarginCheck, ...]:
        """Each account as it would stand. Raises `CannotValueError`."""
        return tuple(check(self._state, *each, self._time) for each in self.risks.items())

    @cached_property
    def risks(self) -> dict[str, Risk]:
        """What it adds to each account. Raises `CannotValueError`."""
        market, risks = valuation(self._state, self._time), {}
        for account, change in self._changes.items():
            amounts = [(each.amount, each.currency) for each in change.amounts]
            for currency, terms in change.priced.items():
                amounts.append((_value(market, Terms.merged(terms), currency), currency))
            value = sum((market.in_euros(*each) for each in amounts), -change.reversed_value)
            for booking, (_, euro_value) in zip(self._bookings, self._values, strict=True):
                value += euro_value if booking.account == account else 0
            risks[account] = Risk(market.exposure(self._net_terms[account]), value)
        return risks

    def apply(self) -> Iterator[TransactionEnded | TransactionBooked]:
        """Without a market, values are nil and each account is valued when it is next checked."""
        values = [(NOTHING, NOTHING)] * len(self._bookings)
        risks: dict[str, Risk] = {}
        with suppress(CannotValueError):
            risks, values = self.risks, self._values
        for account, terms in self._net_terms.items():
            self._change_account(account, terms, risks.get(account))
        for ending in self._endings.values():
            yield self._end(ending)
        lineages: dict[str, int] = {}
        for booking, value in zip(self._bookings, values, strict=True):
            yield self._book(booking, self._lineage_of(booking.predecessor, lineages), *value)

    def _terms(self, product: Product, party: str, position: Position) -> Terms:
        return terms_of(product, party, position.novation_date, self._state.rulebook)

    def _owed(self, product: Product, terms: Terms) -> Terms:
        """Payments that have been instructed stand, so they are no part of a price."""
        if isinstance(product, Ndf):
            return terms
        last = last_left_out(currency_of(product), self._day, self._state.rulebook)
        return terms.after(date.fromordinal(last))

    @cached_property
    def _net_terms(self) -> dict[str, Terms]:
        return {account: Terms.merged(change.terms) for account, change in self._changes.items()}

    @cached_property
    def _values(self) -> list[tuple[Decimal, Decimal]]:
        """Of each successor, in its currency and in EUR."""
        market, values = valuation(self._state, self._time), []
        for each in self._bookings:
            currency = currency_of(each.product)
            value = _value(market, self._owed(each.product, each.terms), currency)
            values.append((value, market.in_euros(value, currency)))
        return values

    def _change_account(self, account: str, terms: Terms, risk: Risk | None) -> None:
        if risk is not None:
            with suppress(CannotValueError):
                add_risk(self._state, account, terms, risk, self._time)
                return
        value = -self._changes[account].reversed_value if risk is None else risk.value
        add_unvalued(self._state, account, terms, value, self._time)

    def _end(self, ending: _Ending) -> TransactionEnded:
        position = ending.position
        retire(self._state, self._state.need(POSITIONS, position.key))
        if self._lineage is not None:
            note_predecessor(self._state, self._lineage, position)
        return TransactionEnded(
            trade_id=position.trade_id,
            transaction=position.transaction,
            extra_amounts=tuple(ending.amounts),
            clause=self._clause,
        )

    def _lineage_of(self, predecessor: Position, known: dict[str, int]) -> int:
        if self._lineage is not None:
            return self._lineage
        name = predecessor.transaction.transaction_id
        if name not in known:
            known[name] = new_lineage(self._state)
            note_predecessor(self._state, known[name], predecessor)
        return known[name]

    def _book(
        self, booking: _Booking, lineage: int, value: Decimal, euro_value: Decimal
    ) -> TransactionBooked:
        state, before = self._state, booking.predecessor
        transaction_id, uti = next_identifiers(state, before.transaction.uti)
        transaction = CcpTransaction(
            transaction_id=transaction_id,
            uti=uti,
            member=state.need(ACCOUNTS, booking.account).member,
            account=booking.account,
            client=booking.client,
            party=booking.party,
            value=value,
        )
        position = Position(
            trade_id=before.trade_id,
            transaction=transaction,
            novation_date=before.novation_date,
            euro_value=euro_value,
            succession=Succession(
                terms=booking.product,
                booked_on=self._day,
                lineage=lineage,
                reference=booking.reference,
            ),
        )
        state.put(POSITIONS, position.key, position)
        self.booked.append(position)
        return TransactionBooked(
            trade_id=position.trade_id,
            transaction=transaction,
            extra_amounts=tuple(booking.amounts),
            novation_date=self._day,
            terms=booking.product,
            successor=True,
        )


def _value(market: Valuation, terms: Terms, currency: str) -> Decimal:
    return market.exposure(terms).values.get(currency, NOTHING)
