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
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property

from novare.conventions.money import NOTHING
from novare.messages.book import ExtraAmount, TransactionBooked, TransactionEnded
from novare.messages.collateral import MarginCheck
from novare.messages.novation import CcpTransaction
from novare.messages.post_trade import SummaryEntry
from novare.products.classification import currency_of
from novare.products.forwards import Ndf
from novare.products.parts import divided, notional_of
from novare.products.trade import Product
from novare.risk.errors import CannotValueError
from novare.risk.terms import Terms, last_left_out, terms_of
from novare.risk.valuation import Valuation
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare_novation.book.daily_summary import note_event
from novare_novation.book.elections import is_stm
from novare_novation.book.lineage import new_lineage, note_predecessor
from novare_novation.book.margin import Risk, add_risk, add_unvalued, check, risk_of
from novare_novation.book.market import closing_valuation, valuation
from novare_novation.book.register import ACCOUNTS
from novare_novation.book.transactions import (
    POSITIONS,
    Position,
    Succession,
    next_identifiers,
    open_position,
    product_of,
    retire,
)
from novare_novation.window import OPENS

STEP_TRANSACTIONS = 100
Amounts = Sequence[ExtraAmount]


@dataclass(frozen=True)
class _Ending:
    position: Position
    product: Product
    terms: Terms
    amounts: Amounts
    lineage: int | None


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
    lineage: int | None


class Rebooking:
    """Nothing is stored before `apply`.

    Without a `lineage`, a successor descends from the one predecessor that it is booked for.
    With one, it descends from every transaction that is ended under that lineage.
    """

    def __init__(self, state: State, clause: str, time: datetime) -> None:
        self._state, self._clause, self._time = state, clause, time
        self._day = timetable(state.rulebook).last_day(OPENS, time)
        self._endings: dict[str, _Ending] = {}
        self._bookings: list[_Booking] = []
        # By the transaction whose previous price it is.
        self._adjustments: dict[str, ExtraAmount] = {}
        self.booked: list[Position] = []
        self.entries: list[SummaryEntry] = []

    def end(
        self,
        position: Position,
        amounts: Amounts = (),
        *,
        lineage: int | None = None,
    ) -> None:
        """Its variation margin is returned. `amounts` are paid on top of that."""
        name, product = position.transaction.transaction_id, product_of(self._state, position)
        if name in self._endings:
            raise ValueError(f"{name} cannot end twice.")
        terms = self._terms(product, position.transaction.party, position)
        self._endings[name] = _Ending(position, product, terms, amounts, lineage)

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
        lineage: int | None = None,
    ) -> None:
        """Whatever is left out is as the predecessor has it. `party` is a role in `product`.

        In another account, the client is `client`, or else the one that the account is kept for.
        """
        before = predecessor.transaction
        product, party = product or product_of(self._state, predecessor), party or before.party
        account = account or before.account
        held = self._state.need(ACCOUNTS, account)
        client = None if held.kind == "own" else held.client or client or before.client
        ending = self._endings.get(before.transaction_id)
        if ending is not None and ending.product is product and party == before.party:
            terms = ending.terms
        else:
            terms = self._terms(product, party, predecessor)
        self._bookings.append(
            _Booking(
                predecessor, account, client, party, product, terms, amounts, reference, lineage
            )
        )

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
        adjusted: bool = False,
    ) -> None:
        """The account that takes it receives `payment` from the one that gives it up.

        If it is `adjusted`, the taker also pays the previous day's price (VIII 2.7(3), 5.4(3)).
        That raises `CannotValueError` where the market of that day is not held.
        """
        part = self.end_part(position, notional, list(map(_reversed, payment)))
        self.book(position, part, account=account, client=client, amounts=payment)
        if adjusted and position.novation_date < self._day:
            currency, terms = currency_of(part), self._bookings[-1].terms
            day = timetable(self._state.rulebook).calendar.advance(self._day, -1)
            self._adjustments[position.transaction.transaction_id] = ExtraAmount(
                currency=currency,
                amount=_value(
                    closing_valuation(self._state, day), self._owed(part, terms), currency
                ),
                clause="VIII 5.4(3)" if isinstance(part, Ndf) else "VIII 2.7(3)",
                description=f"Adjustment by the daily evaluation price of {day}",
            )

    def price(self, position: Position, product: Product) -> Decimal:
        """Of all or part of a transaction, under the market in effect."""
        terms = self._owed(product, self._terms(product, position.transaction.party, position))
        return _value(valuation(self._state, self._time), terms, currency_of(product))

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
        market, values = valuation(self._state, self._time), self._reversed_values()
        priced: dict[tuple[str, str], list[Terms]] = defaultdict(list)
        amounts: list[tuple[str, ExtraAmount]] = []
        # An adjustment offsets the variation margin of both sides, so neither is counted.
        for name, ending in self._endings.items():
            account = ending.position.transaction.account
            amounts += ((account, each) for each in ending.amounts)
            if ending.position.booked_on != self._day and name not in self._adjustments:
                owed = self._owed(ending.product, ending.terms)
                priced[account, currency_of(ending.product)].append(owed)
        for booking, (_, euro_value) in zip(self._bookings, self._values, strict=True):
            amounts += ((booking.account, each) for each in booking.amounts)
            if booking.predecessor.transaction.transaction_id not in self._adjustments:
                values[booking.account] += euro_value
        for (account, currency), terms in priced.items():
            value = _value(market, Terms.merged(terms), currency)
            values[account] -= market.in_euros(value, currency)
        for account, each in amounts:
            values[account] += market.in_euros(each.amount, each.currency)
        return {
            account: Risk(market.exposure(terms), values[account])
            for account, terms in self.net_terms.items()
        }

    @cached_property
    def net_terms(self) -> dict[str, Terms]:
        """What it adds to each account's cash flows."""
        terms: dict[str, list[Terms]] = defaultdict(list)
        for ending in self._endings.values():
            terms[ending.position.transaction.account].append(-ending.terms)
        for booking in self._bookings:
            terms[booking.account].append(booking.terms)
        return {account: Terms.merged(each) for account, each in terms.items()}

    def apply(self) -> Iterator[TransactionEnded | TransactionBooked]:
        """Without a market, values are nil and each account is valued when it is next checked."""
        values = [(NOTHING, NOTHING)] * len(self._bookings)
        risks: dict[str, Risk] = {}
        with suppress(CannotValueError):
            risks, values = self.risks, self._values
        for account, terms in self.net_terms.items():
            self._change_account(account, terms, risks.get(account))
        self._state.prefetch(POSITIONS, (each.position.key for each in self._endings.values()))
        for ending in self._endings.values():
            yield self._end(ending)
        lineages: dict[str, int] = {}
        for booking, value in zip(self._bookings, values, strict=True):
            yield self._book(booking, self._lineage_of(booking, lineages), *value)

    def _terms(self, product: Product, party: str, position: Position) -> Terms:
        return terms_of(product, party, position.novation_date, self._state.rulebook)

    def _owed(self, product: Product, terms: Terms) -> Terms:
        """Payments that have been instructed stand, so they are no part of a price."""
        if isinstance(product, Ndf):
            return terms
        last = last_left_out(currency_of(product), self._day, self._state.rulebook)
        return terms.after(date.fromordinal(last))

    def _reversed_values(self) -> dict[str, Decimal]:
        """No variation margin has settled what was booked today, so ending it takes that back."""
        values: dict[str, Decimal] = defaultdict(lambda: NOTHING)
        for name, ending in self._endings.items():
            if ending.position.booked_on == self._day and name not in self._adjustments:
                values[ending.position.transaction.account] -= ending.position.euro_value
        return values

    @cached_property
    def _values(self) -> list[tuple[Decimal, Decimal]]:
        """Of each successor, in its currency and in EUR."""
        market, values = valuation(self._state, self._time), []
        for each in self._bookings:
            currency = currency_of(each.product)
            risk = risk_of(market, self._owed(each.product, each.terms))
            values.append((risk.exposure.values.get(currency, NOTHING), risk.value))
        return values

    def _change_account(self, account: str, terms: Terms, risk: Risk | None) -> None:
        if risk is not None:
            with suppress(CannotValueError):
                add_risk(self._state, account, terms, risk, self._time)
                return
        value = self._reversed_values()[account] if risk is None else risk.value
        add_unvalued(self._state, account, terms, value, self._time)

    def _end(self, ending: _Ending) -> TransactionEnded:
        position = ending.position
        retire(self._state, self._state.need(POSITIONS, position.key))
        if ending.lineage is not None:
            note_predecessor(self._state, ending.lineage, position)
        adjustment = self._adjustments.get(position.transaction.transaction_id)
        amounts = (*ending.amounts, adjustment) if adjustment else tuple(ending.amounts)
        self._note(position, ending.product, amounts, None)
        return TransactionEnded(
            trade_id=position.trade_id,
            transaction=position.transaction,
            extra_amounts=amounts,
            clause=self._clause,
        )

    def _note(
        self, position: Position, product: Product, amounts: Amounts, succeeds: str | None
    ) -> None:
        transaction = position.transaction
        entry = SummaryEntry(
            change="ended" if succeeds is None else "booked",
            clause=self._clause,
            member=transaction.member,
            account=transaction.account,
            transaction_id=transaction.transaction_id,
            trade_id=position.trade_id,
            currency=currency_of(product),
            notional=notional_of(product),
            stm=is_stm(self._state, transaction.account, product, self._day),
            succeeds=succeeds,
            reference=position.succession.reference if position.succession else None,
            amounts=tuple(amounts),
        )
        note_event(self._state, entry)
        self.entries.append(entry)

    def _lineage_of(self, booking: _Booking, known: dict[str, int]) -> int:
        if booking.lineage is not None:
            return booking.lineage
        name = booking.predecessor.transaction.transaction_id
        if name not in known:
            known[name] = new_lineage(self._state)
            note_predecessor(self._state, known[name], booking.predecessor)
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
            # VIII 2.7(5), 5.4(5), 2.1.4(4): as the account that takes it has elected.
            stm=is_stm(state, booking.account, booking.product, self._day),
        )
        position = Position(
            trade_id=before.trade_id,
            transaction=transaction,
            novation_date=before.novation_date,
            euro_value=euro_value,
            succession=Succession(
                terms=booking.product,
                booked_on=self._day,
                clause=self._clause,
                lineage=lineage,
                reference=booking.reference,
            ),
        )
        self.booked.append(position)
        amounts = tuple(booking.amounts)
        adjustment = self._adjustments.get(before.transaction.transaction_id)
        if adjustment and booking.account != before.transaction.account:
            amounts += (_reversed(adjustment),)
        self._note(position, booking.product, amounts, before.transaction.transaction_id)
        return open_position(state, position, booking.product, amounts)


def _value(market: Valuation, terms: Terms, currency: str) -> Decimal:
    return market.exposure(terms).values.get(currency, NOTHING)


def _reversed(paid: ExtraAmount) -> ExtraAmount:
    return paid.model_copy(update={"amount": 0 - paid.amount})
