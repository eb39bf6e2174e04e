"""Income that a participant was paid on securities that it had already sold (AT 10.4.2)."""

from datetime import datetime
from decimal import Decimal

from novare.conventions.money import EXACT, round_amount
from novare.messages.deliveries import Income, ReportIncome
from novare.messages.envelope import refusal
from novare.messages.settlement import LedgerAccount, SettlementDue
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Reminder
from novare_settlement_monitor.claims import claim
from novare_settlement_monitor.ledger import Movement, claims_on, post
from novare_settlement_monitor.records import SALES, IncomeEvent, Sale, amend, new_reference
from novare_settlement_monitor.securities import Instruction, instruct
from novare_settlement_monitor.terms import claim_due

CLAUSE = "AT 10.4.2"
INCOME = LedgerAccount(kind="income")


def report(state: State, command: ReportIncome, time: datetime) -> Outcomes:
    sale = state.get(SALES, command.transaction)
    if sale is None:
        yield refusal(CLAUSE, f"There is no auction transaction {command.transaction}.")
    elif cause := _why_not(state, sale, command.income, time):
        yield refusal(CLAUSE, cause)
    else:
        sale = amend(state, sale, incomes=(*sale.incomes, IncomeEvent(income=command.income)))
        if sale.outcome is not None:
            yield from claim_income(state, sale, time)


def claim_income(state: State, sale: Sale, time: datetime) -> Outcomes:
    """On final settlement, for what was delivered after the participant had been paid on it."""
    events = []
    for event in sale.incomes:
        quantity = _delivered_since(sale, event.income.paid)
        events.append(event.model_copy(update={"claimed": quantity}))
        due = _due(event.income, quantity) - _due(event.income, event.claimed)
        if due:
            yield from _claim(state, sale, event.income, due, time)
    amend(state, sale, incomes=tuple(events))


def _why_not(state: State, sale: Sale, income: Income, time: datetime) -> str | None:
    if sale.transaction.edition == "legacy":
        return "The legacy terms give no claim to income."
    if income.paid > time:
        return "The income has not been paid yet."
    if timetable(state.rulebook).day_of(income.paid) < sale.transaction.auction_day:
        return "The income was paid before the auction day."
    if sale.outcome is not None and not _delivered_since(sale, income.paid):
        return "Nothing was delivered after the income was paid."
    if any(event.income == income for event in sale.incomes):
        return "This income has already been reported."
    return None


def _delivered_since(sale: Sale, time: datetime) -> Decimal:
    return sum((each.quantity for each in sale.receipts if each.time >= time), Decimal(0))


def _due(income: Income, quantity: Decimal) -> Decimal:
    exact = EXACT.multiply(quantity, income.per_unit)
    return round_amount(exact, income.currency) if income.currency else Decimal(int(exact))


def _claim(state: State, sale: Sale, income: Income, due: Decimal, time: datetime) -> Outcomes:
    reference, security = new_reference(state, sale), sale.transaction.security
    asset = income.currency or income.isin
    assert asset is not None
    owed = Movement(claims_on(sale.participant), INCOME, asset, due)
    if income.currency:
        yield from claim(state, reference, owed, "income", CLAUSE, time)
        return
    instruction = Instruction(
        reference=reference,
        transaction=sale.reference,
        purpose="income",
        clause=CLAUSE,
        isin=asset,
        in_nominal=security.price_basis == "percent",
        quantity=due,
        currency=security.currency,
        amount=Decimal(0),
    )
    day, deadline = claim_due(state.rulebook, time)
    yield from post(state, reference, CLAUSE, owed)
    yield from instruct(state, instruction, sale.transaction, day, deadline)
    yield Reminder(deadline, SettlementDue(reference=reference))
