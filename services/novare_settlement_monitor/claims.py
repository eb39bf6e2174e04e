"""Cash that is owed under an auction transaction, apart from its settlement amount."""

from datetime import datetime
from typing import Literal

from novare.messages.deliveries import ClaimSetOff, SetOffClaim
from novare.messages.envelope import refusal
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_settlement_monitor import set_off
from novare_settlement_monitor.cash import PAYMENTS, Cash, open_payment
from novare_settlement_monitor.ledger import Movement, post
from novare_settlement_monitor.terms import claim_due


def claim(
    state: State,
    reference: str,
    owed: Movement,
    purpose: Literal["penalty", "income", "withheld-amount"],
    clause: str,
    time: datetime,
) -> Outcomes:
    """Books what is owed to the participant's account of claims, and instructs its payment."""
    collects = owed.debit.kind == "claims"
    value_date, deadline = claim_due(state.rulebook, time)
    cash = Cash(
        reference=reference,
        account=owed.debit if collects else owed.credit,
        payer="member" if collects else "clearing-house",
        currency=owed.asset,
        amount=owed.amount,
        purpose=purpose,
        clause=clause,
        value_date=value_date,
        deadline=deadline,
    )
    yield from post(state, reference, clause, owed)
    yield from open_payment(state, cash, time)


def set_off_claim(state: State, command: SetOffClaim, _: datetime) -> Outcomes:
    cash = state.get(PAYMENTS, command.reference)
    if cash is None:
        yield refusal(set_off.CLAUSE, f"There is no claim {command.reference}.")
    elif cash.order is not None:
        cause = "A payment under the Clearing Conditions is not set off against an auction's."
        yield refusal("AT 4.2", cause)
    elif cash.payer != "member" or cash.stage == "settled" or cash.set_off:
        yield refusal(set_off.CLAUSE, f"The participant owes nothing under {cash.reference}.")
    else:
        state.put(PAYMENTS, cash.reference, cash.model_copy(update={"set_off": True}))
        set_off.add(state, cash.account.party, cash.currency, cash.amount)
        yield ClaimSetOff(
            reference=cash.reference,
            party=cash.account.party,
            clause=set_off.CLAUSE,
            currency=cash.currency,
            amount=cash.amount,
        )
