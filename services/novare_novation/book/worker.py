"""The book's handlers, wired to their messages and cut-offs."""

from novare.messages.book import CheckedTrade, LossMeasured, TransactionMatured
from novare.messages.collateral import (
    ConfirmDeposit,
    ConfirmSecuritiesDeposit,
    DepositCash,
    ListSecurity,
    PriceSecurities,
    WithdrawCash,
    WithdrawSecurities,
)
from novare.messages.index_events import AmendTransactions, RestrictClearing
from novare.messages.margin import ElectSettlementToMarket
from novare.messages.market import SnapshotCompleted, SnapshotPage
from novare.messages.members import (
    AdmitClient,
    AllowSameEntityTrades,
    ExcludeClient,
    OpenAccount,
    RecogniseTradeSource,
)
from novare.messages.ndfs import TerminateNdfs
from novare.messages.payments import PaymentFailed, PaymentOrdered, PaymentSettled
from novare.messages.questions import CheckTrades, ListCashFlows
from novare.messages.topics import (
    BOOK_EVENTS,
    BOOK_REPORTS,
    BOOK_STEPS,
    CHECKED_TRADES,
    DEFAULT_EVENTS,
    DEFAULT_OUTCOMES,
    MEMBERSHIP,
    NOVATION_FPML,
    NOVATION_REPORTS,
    PAYMENTS,
)
from novare.messages.trade_requests import (
    CancelBackload,
    DecidePortfolioSwitch,
    ProvideUti,
    ReleaseSwitchTrades,
    RequestPortfolioSwitch,
    TakeUpTrade,
    TerminateTrade,
)
from novare.rulebook.timetable import CutOff
from novare.runtime.snapshots import keep_page
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Worker, on
from novare_novation import window
from novare_novation.book import (
    admission,
    arrears,
    backload_runs,
    backloading,
    cash,
    daily_novation,
    daily_report,
    elections,
    margin,
    market,
    market_events,
    maturities,
    questions,
    renewal,
    restrictions,
    securities,
    switches,
    us_reporting,
    wrongful_trades,
)
from novare_novation.defaults import routes as defaults
from novare_novation.post_trade import routes as post_trade


def _close(state: State, cut_off: CutOff) -> Outcomes:
    yield from daily_novation.close_window(state, cut_off)
    yield from renewal.start(state, cut_off)


BOOK = Worker(
    "novation-book",
    [
        on(SnapshotPage, keep_page),
        on(SnapshotCompleted, market_events.take_snapshot),
        on(AmendTransactions, market_events.receive),
        on(TerminateNdfs, market_events.receive),
        on(market_events.CarryOutOrders, market_events.carry_out),
        on(market_events.WorkOffOrder, market_events.work_off),
        on(RestrictClearing, restrictions.restrict),
        on(market.RevalueAccount, margin.revalue),
        on(renewal.RenewTerms, renewal.take_step),
        on(OpenAccount, admission.open_account),
        on(AdmitClient, admission.admit_client),
        on(ExcludeClient, admission.exclude_client),
        on(RecogniseTradeSource, admission.recognise_source),
        on(AllowSameEntityTrades, admission.allow_same_entity),
        *defaults.MEMBERSHIP,
        on(ConfirmDeposit, cash.confirm_deposit),
        on(PaymentSettled, cash.credit_settled),
        on(LossMeasured, margin.take_measure),
        on(PaymentOrdered, arrears.note_ordered),
        on(PaymentFailed, arrears.note_failed),
        on(ElectSettlementToMarket, elections.elect),
        on(TransactionMatured, maturities.retire_matured),
        on(DepositCash, cash.request_deposit),
        on(WithdrawCash, cash.withdraw),
        on(ListSecurity, securities.list_security),
        on(PriceSecurities, securities.price_securities),
        on(ConfirmSecuritiesDeposit, securities.confirm_deposit),
        on(WithdrawSecurities, securities.withdraw),
        on(CheckedTrade, daily_novation.receive),
        on(TakeUpTrade, daily_novation.take_up),
        on(daily_novation.WorkOffOvernightQueue, daily_novation.work_off),
        on(daily_novation.LapsePendingTrades, daily_novation.lapse),
        on(daily_report.ReportNovations, daily_report.report_page),
        on(CancelBackload, backloading.cancel),
        on(backload_runs.NovateBackloads, backload_runs.step),
        on(RequestPortfolioSwitch, switches.request),
        on(DecidePortfolioSwitch, switches.decide),
        on(ReleaseSwitchTrades, switches.release),
        on(ProvideUti, us_reporting.provide_uti),
        on(TerminateTrade, wrongful_trades.terminate),
        on(CheckTrades, questions.check_trades),
        on(ListCashFlows, questions.list_cash_flows),
        *defaults.HANDLERS,
        *post_trade.HANDLERS,
    ],
    cut_offs={
        window.OPENS: daily_novation.open_window,
        window.CLOSES: _close,
        "last-novation-report": daily_report.start_reports,
        market_events.CUT_OFF: market_events.at_cut_off,
        backloading.CLOSES: backload_runs.report,
        backloading.BINDS: backload_runs.report,
        backloading.NOVATION: backload_runs.novate_in_afternoon,
        backloading.MARGIN_CALL: backload_runs.novate_or_call_margin,
        backloading.NEXT_MORNING: backload_runs.novate_or_reject,
        **post_trade.CUT_OFFS,
    },
    previews={CheckedTrade: daily_novation.preview},
    waits_for=CHECKED_TRADES,
    relays_to=BOOK_EVENTS,
    writes=[
        NOVATION_REPORTS,
        NOVATION_FPML,
        BOOK_REPORTS,
        DEFAULT_EVENTS,
        BOOK_STEPS,
        PAYMENTS,
        MEMBERSHIP,
        DEFAULT_OUTCOMES,
    ],
)
