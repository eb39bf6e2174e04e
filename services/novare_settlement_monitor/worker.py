"""The settlement monitor's wiring."""

from datetime import datetime
from itertools import chain, count, islice

from novare.messages.buy_ins import CancellationOrdered, PostponementOrdered, TransactionConcluded
from novare.messages.collateral import DepositBooked
from novare.messages.default_orders import CloseOutPayments, LedgerTransferOrdered, MemberTerminated
from novare.messages.deliveries import (
    CutOffReached,
    DecideLateDelivery,
    DecideUnpaidTransaction,
    ExchangeRateArrived,
    RecordExchangeRate,
    RecordSecurityPrice,
    ReportFailedDelivery,
    ReportIncome,
    SetOffClaim,
)
from novare.messages.payments import PaymentOrdered
from novare.messages.settlement import (
    InstructionSent,
    OpenException,
    Posting,
    RegisterSettlementDetails,
    ReportSettlement,
    ResolveException,
    RetirementDue,
    RetryPayment,
    SettlementDue,
    SettlementReported,
)
from novare.messages.topics import (
    DEFAULT_ORDERS,
    DELIVERY_OUTCOMES,
    INSTRUCTIONS_SENT,
    PAYMENT_OUTCOMES,
    SETTLEMENT_INSTRUCTIONS,
    SETTLEMENT_REPORTS,
    SETTLEMENT_STATUS,
)
from novare.rulebook.end_of_day import END_OF_DAY
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Worker, on
from novare_settlement_monitor import (
    cash,
    claims,
    defaults,
    deliveries,
    failures,
    income,
    matching,
    parties,
    penalties,
    retirement,
    sales,
    securities,
)
from novare_settlement_monitor.exceptions import OPEN_EXCEPTIONS
from novare_settlement_monitor.ledger import BALANCES
from novare_settlement_monitor.records import SALES, amend

PAGE_ROWS = 200
# The answer is one transaction, so a flood of exceptions is reported from the oldest.
MAX_EXCEPTIONS = 5000


def pass_deadline(state: State, due: SettlementDue, time: datetime) -> Outcomes:
    if payment := state.get(cash.PAYMENTS, due.reference):
        return cash.pass_deadline(state, payment)
    instruction = state.get(securities.INSTRUCTIONS, due.reference)
    return securities.pass_deadline(state, instruction) if instruction else ()


def note_sent(state: State, sent: InstructionSent, time: datetime) -> Outcomes:
    if payment := state.get(cash.PAYMENTS, sent.reference):
        yield from cash.start_deadline(state, payment, time)
    elif sale := state.get(SALES, sent.reference):
        amend(state, sale, sent=True)


def report(state: State, _: ReportSettlement, time: datetime) -> Outcomes:
    rows = chain(state.scan(BALANCES), islice(state.scan(OPEN_EXCEPTIONS), MAX_EXCEPTIONS))
    for number in count(1):
        page = list(islice(rows, PAGE_ROWS))
        yield SettlementReported(
            page=number,
            last=len(page) < PAGE_ROWS,
            balances=tuple(row for row in page if isinstance(row, Posting)),
            exceptions=tuple(row for row in page if isinstance(row, OpenException)),
        )
        if len(page) < PAGE_ROWS:
            return


SETTLEMENT_MONITOR = Worker(
    "settlement-monitor",
    [
        on(MemberTerminated, defaults.note_termination),
        on(PaymentOrdered, defaults.take_order),
        on(CloseOutPayments, defaults.close_out),
        on(LedgerTransferOrdered, defaults.transfer),
        on(DepositBooked, cash.book_deposit),
        on(RetryPayment, cash.retry),
        on(ReportFailedDelivery, failures.report_failed_delivery),
        on(TransactionConcluded, sales.conclude),
        on(CancellationOrdered, sales.cancel),
        on(PostponementOrdered, sales.postpone),
        on(CutOffReached, failures.pass_cut_off),
        on(DecideUnpaidTransaction, failures.decide_unpaid),
        on(DecideLateDelivery, deliveries.decide_late),
        on(RecordSecurityPrice, penalties.record_price),
        on(RecordExchangeRate, penalties.record_rate),
        on(ExchangeRateArrived, penalties.convert_waiting),
        on(ReportIncome, income.report),
        on(SetOffClaim, claims.set_off_claim),
        on(RegisterSettlementDetails, parties.register),
        on(ResolveException, matching.resolve),
        on(ReportSettlement, report),
        on(InstructionSent, note_sent),
        on(SettlementDue, pass_deadline),
        on(RetirementDue, retirement.retire),
    ],
    documents={SETTLEMENT_STATUS: matching.receive},
    cut_offs={END_OF_DAY: retirement.end_day},
    writes=[
        SETTLEMENT_INSTRUCTIONS,
        SETTLEMENT_REPORTS,
        INSTRUCTIONS_SENT,
        PAYMENT_OUTCOMES,
        DELIVERY_OUTCOMES,
        DEFAULT_ORDERS,
    ],
)
