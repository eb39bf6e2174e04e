"""The account role: each account's daily settlement and margin calls."""

from novare.messages.book import (
    CoverChanged,
    MarginCallCredited,
    RenewedTermsPage,
    SettlementToMarketElected,
    TermsRenewed,
    TransactionBooked,
    TransactionEnded,
)
from novare.messages.default_orders import MarginCheckOrdered, SettleUpAccount
from novare.messages.margin import CallMargin
from novare.messages.market import FixingsAdded, SnapshotCompleted, SnapshotPage
from novare.messages.payments import PaymentFailed
from novare.messages.topics import (
    ACCOUNT_EVENTS,
    BOOK_EVENTS,
    DEFAULT_ORDERS,
    MARGIN_REPORTS,
    PAYMENTS,
)
from novare.rulebook.end_of_day import END_OF_DAY
from novare.runtime.snapshots import keep_page
from novare.runtime.worker import Worker, on
from novare_margin_call.accounts import calls, defaults, end_of_day, renewal, transactions

ACCOUNTS = Worker(
    "margin-call-accounts",
    [
        on(TransactionBooked, transactions.book),
        on(TransactionEnded, transactions.end),
        on(RenewedTermsPage, renewal.keep_page),
        on(TermsRenewed, renewal.note_changes),
        on(SettlementToMarketElected, transactions.elect),
        on(CoverChanged, transactions.change_cover),
        on(SnapshotPage, keep_page),
        on(SnapshotCompleted, end_of_day.take_snapshot),
        on(FixingsAdded, end_of_day.take_fixings),
        on(end_of_day.CloseBook, end_of_day.go_on_closing),
        on(end_of_day.SettleAccount, end_of_day.step),
        on(calls.CheckAccount, calls.check),
        on(CallMargin, calls.call_now),
        on(MarginCallCredited, calls.meet),
        on(PaymentFailed, calls.fail),
        on(SettleUpAccount, defaults.settle_up),
        on(MarginCheckOrdered, calls.check_on_order),
    ],
    cut_offs={END_OF_DAY: end_of_day.close_book, **calls.CUT_OFFS},
    previews={TransactionEnded: transactions.preview_ends},
    sharded_by=BOOK_EVENTS,
    waits_for=BOOK_EVENTS,
    writes=[MARGIN_REPORTS, ACCOUNT_EVENTS, PAYMENTS, DEFAULT_ORDERS],
)
