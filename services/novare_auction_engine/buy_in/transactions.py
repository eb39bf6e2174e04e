"""Concludes auction transactions, and orders their cancellation (AT 9.3, 9.4)."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from novare.conventions.money import round_amount
from novare.conventions.values import Value
from novare.messages.buy_in_auctions import (
    CancelAuctionTransaction,
    OfferAccepted,
)
from novare.messages.buy_ins import (
    AuctionTransaction,
    CancellationOrdered,
    PostponementOrdered,
    TransactionConcluded,
)
from novare.messages.envelope import refusal
from novare.runtime.counters import next_number
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_auction_engine.buy_in.records import BUY_INS, PARTICIPANTS, change_unfilled, cited
from novare_auction_engine.buy_in.terms import indivisible
from novare_auction_engine.sealed.allocation import Offer


class Concluded(Value):
    """`delivered` is None until the settlement monitor has closed the transaction."""

    transaction: AuctionTransaction
    cut_off: datetime | None
    cancelled: Decimal = Decimal(0)
    delivered: Decimal | None = None


class Unsettled(Value):
    reference: str
    auction: str


TRANSACTIONS = Table("auction-transactions", Concluded)
# By participant. The legacy terms give no right to cancel a transaction, so theirs are not here.
CANCELLABLE = Table("cancellable-transactions", Unsettled, ordered=True)


def conclude(state: State, offer: Offer, quantity: Decimal, *, runner_up: bool = False) -> Outcomes:
    buy_in = state.need(BUY_INS, offer.auction)
    invitation, security = buy_in.invitation, buy_in.invitation.security
    whole, rest = divmod(quantity, size := buy_in.tranche_size or quantity)
    transaction = AuctionTransaction(
        reference=f"AT-{next_number(state, 'transactions')}",
        auction=buy_in.id,
        edition=invitation.edition,
        participant=offer.participant,
        settlement_account=state.need(PARTICIPANTS, offer.participant).account_for(security.csd),
        security=security,
        price=offer.price,
        quantity=quantity,
        consideration=round_amount(security.value(quantity, offer.price), security.currency),
        tranches=(size,) * int(whole) + ((rest,) if rest else ()),
        auction_day=invitation.auction_day,
        cut_off=invitation.cut_off,
        runner_up=runner_up,
        special_announcement=invitation.special_announcement,
        reference_price=buy_in.reference_price,
        failed_delivery=buy_in.failed_delivery,
    )
    reference = transaction.reference
    state.put(
        TRANSACTIONS, reference, Concluded(transaction=transaction, cut_off=invitation.cut_off)
    )
    if invitation.edition == "2024":
        unsettled = Unsettled(reference=reference, auction=buy_in.id)
        state.put(CANCELLABLE, (offer.participant, reference), unsettled)
    change_unfilled(state, buy_in.id, -quantity)
    legacy_clause = "AT-legacy 6(3)" if runner_up else "AT-legacy 5(5)"
    yield OfferAccepted(
        participant=offer.participant,
        auction=buy_in.id,
        offer=offer.id,
        clause=cited(invitation.edition, "AT 9.3.1", legacy_clause),
        offer_quantity=offer.quantity,
        transaction=transaction,
    )
    yield TransactionConcluded(transaction=transaction)


def cancel_on_command(state: State, command: CancelAuctionTransaction, time: datetime) -> Outcomes:
    concluded = state.get(TRANSACTIONS, command.transaction)
    if concluded is None:
        yield refusal("AT 9.4", f"There is no auction transaction {command.transaction}.")
        return
    transaction, part = concluded.transaction, command.quantity
    left = transaction.quantity - concluded.cancelled
    if transaction.edition == "legacy":
        yield refusal("AT-legacy 5(5)", "The legacy terms give no right to cancel a sale.")
    elif concluded.delivered is not None or not left:
        yield refusal("AT 9.4", f"{transaction.reference} is already settled or cancelled.")
    elif part and (fault := indivisible(transaction.security, part)):
        yield refusal("AT 9.4", f"The quantity {fault}.")
    elif part and part > left:
        yield refusal("AT 9.4", "The quantity is more than is left of the transaction.")
    else:
        yield from cancel(state, concluded, "AT 9.4", part)


def cancellable(state: State, participant: str) -> Iterator[Concluded]:
    for unsettled in state.scan(CANCELLABLE, participant):
        yield state.need(TRANSACTIONS, unsettled.reference)


def cancel(
    state: State, concluded: Concluded, clause: str, part: Decimal | None = None
) -> Outcomes:
    """The settlement monitor knows what has settled, so it gives notice and reports the rest."""
    transaction, reference = concluded.transaction, concluded.transaction.reference
    cancelled = concluded.cancelled + part if part else transaction.quantity
    state.put(TRANSACTIONS, reference, concluded.model_copy(update={"cancelled": cancelled}))
    if cancelled == transaction.quantity:
        state.delete(CANCELLABLE, (transaction.participant, reference))
    yield CancellationOrdered(transaction=reference, clause=clause, quantity=part)


def postpone(state: State, concluded: Concluded, cut_off: datetime) -> Outcomes:
    if concluded.cut_off is not None and cut_off <= concluded.cut_off:
        return
    reference = concluded.transaction.reference
    state.put(TRANSACTIONS, reference, concluded.model_copy(update={"cut_off": cut_off}))
    yield PostponementOrdered(transaction=reference, cut_off=cut_off)


def record_delivery(state: State, concluded: Concluded, delivered: Decimal) -> Decimal:
    """Closes the transaction, and gives how much less it brings than was counted on."""
    transaction = concluded.transaction
    counted = transaction.quantity if concluded.delivered is None else concluded.delivered
    closed = concluded.model_copy(update={"delivered": delivered})
    state.put(TRANSACTIONS, transaction.reference, closed)
    state.delete(CANCELLABLE, (transaction.participant, transaction.reference))
    return counted - delivered
