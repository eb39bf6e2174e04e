"""For people: the heading and the columns of the table that shows each type of event."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from novare_cli.events import Event


def _itself(event: Event) -> Iterable[Event]:
    return [event]


def each(name: str) -> Callable[[Event], Iterable[Event]]:
    """One row for each entry of a list, with the event's own fields beside the entry's."""
    return lambda event: [event | entry for entry in event[name]]


@dataclass(frozen=True)
class View:
    """`columns` maps a heading to a field of the rows."""

    title: str
    columns: dict[str, str]
    rows: Callable[[Event], Iterable[Event]] = _itself


def _transactions(event: Event) -> Iterable[Event]:
    return [
        event | transaction | {"role": _role(event["terms"], transaction["party"])}
        for transaction in event["transactions"]
    ]


def _role(terms: Event, party: str) -> str:
    if terms["kind"] == "ndf":
        verb = "buys" if party == terms["reference_currency_buyer"] else "sells"
        return f"{verb} {terms['reference_currency']}"
    if terms["kind"] == "fra":
        return "pays fixed" if party == terms["buyer"] else "pays floating"
    kinds = {leg["rate"]["kind"] for leg in terms["legs"]}
    rate = next(leg["rate"] for leg in terms["legs"] if leg["payer"] == party)
    return f"pays {rate['kind'] if len(kinds) > 1 else rate['tenor'] or rate['index']}"


def _daily_count(event: Event) -> Iterable[Event]:
    return [event | {"count": len(event["novations"])}] if event["novations"] else []


def _netted(event: Event) -> Iterable[Event]:
    return [
        event | netted | {"count": len(netted["transaction_ids"]), "notional": notional}
        for netted in event["sets"]
        for notional in netted["notionals"] or ["0"]
    ]


def _postings(event: Event) -> Iterable[Event]:
    return [
        event | row | {"account": " ".join(filter(None, row["account"].values()))}
        for row in event["postings"]
    ]


def _with_reason(event: Event) -> Iterable[Event]:
    return [event | event["reason"]]


def _amounts(event: Event) -> Iterable[Event]:
    return [event | entry | amount for entry in event["entries"] for amount in entry["amounts"]]


def _requirement(event: Event) -> Iterable[Event]:
    return [event["requirement"] | event] if event.get("page", 1) == 1 else []


_CALL = {"Account": "account", "Kind": "kind", "Amount": "amount", "In": "currency"}


def _decision(event: Event) -> Iterable[Event]:
    return [event | {"reason": event["decision"]["reason"]}]


def _amendment(event: Event) -> Iterable[Event]:
    successor = (event.get("successor") or {}).get("transaction_id", "none")
    return [event | event["transaction"] | {"successor": successor}]


_DECISION = {"Clause": "clause", "Effect": "effect", "Reason": "reason"}
_AMENDED = {"Trade": "trade_id", "Account": "account", "Clause": "clause"}
_REASONS = {"Clause": "clause", "Why": "message"}
_COVER = {
    "Account": "account",
    "Initial margin": "initial_margin",
    "Unsettled loss": "unsettled_loss",
    "Cover": "cover",
    "Shortfall": "shortfall",
}
_MARGIN = View("Margin check, in EUR", {"Trade": "trade_id", **_COVER}, each("margin"))
_REQUEST = {"Member": "member", "Request": "request"}
_REQUEST_MARGIN = View("Margin check, in EUR", {"Request": "request", **_COVER}, each("margin"))
_CHANGE = {
    "Account": "account",
    "Transaction": "transaction_id",
    "Change": "change",
    "Notional": "notional",
    "In": "currency",
    "Clause": "clause",
}
_INSTRUCTION = {"Reference": "reference", "Party": "party"}
_CASH = {"Currency": "currency", "Amount": "amount"}
_PAYMENT = {**_INSTRUCTION, "For": "purpose", **_CASH}
_DELIVERY = {**_INSTRUCTION, "Quantity": "quantity"}
_POSTING = {"Account": "account", "Asset": "asset", "Debit or credit": "amount"}

# A type that is not listed is shown with all its fields. One with no views is left out.
VIEWS: dict[str, tuple[View, ...]] = {
    "Document": (),
    "CommandAccepted": (),
    "CommandRefused": (View("Refused", {"Command": "command", **_REASONS}, each("reasons")),),
    "DeadLetter": (View("Dead letters", {"Topic": "source_topic", "Cause": "cause"}),),
    "MarketDataFlagged": (View("Doubtful market data", {"Flag": "flag", "Detail": "message"}),),
    "SnapshotPublished": (
        View(
            "Market snapshot",
            {
                "Day": "as_of",
                "Snapshot": "snapshot",
                "Scenarios": "scenarios",
                "Synthetic": "synthetic",
            },
        ),
    ),
    "PaymentInstructed": (
        View("Payments instructed", {**_PAYMENT, "Payer": "payer", "By": "deadline"}),
    ),
    "PaymentConfirmed": (View("Payments confirmed", {**_PAYMENT, "Late": "late"}),),
    "PaymentOverdue": (View("Payments overdue", {**_PAYMENT, **_REASONS}, _with_reason),),
    "DeliveryInstructed": (
        View("Deliveries instructed", {**_DELIVERY, "ISIN": "isin", **_CASH, "By": "cut_off"}),
    ),
    "DeliveryConfirmed": (
        View("Deliveries confirmed", {**_DELIVERY, **_CASH, "Open": "remaining"}),
    ),
    "TransactionCancelled": (View("Cancelled", {**_DELIVERY, **_REASONS}, _with_reason),),
    "PenaltyCharged": (
        View("Penalties", {**_DELIVERY, "Value": "market_value", **_CASH, "Clause": "clause"}),
    ),
    "ExceptionRaised": (
        View(
            "Exceptions",
            {"Number": "exception", "Reference": "reference", **_REASONS},
            _with_reason,
        ),
    ),
    "LedgerEntryPosted": (View("Ledger", {"Entry": "entry", **_POSTING}, _postings),),
    "IndexEventAnnounced": (View("Index events", _DECISION, _decision),),
    "NdfEventAnnounced": (View("NDF events", _DECISION, _decision),),
    "FixingsCorrected": (
        View(
            "Corrected fixings",
            {"Index": "index", "Day": "day", "Was": "was", "Now": "now", "Clause": "clause"},
            each("fixings"),
        ),
    ),
    "SettlementRateReported": (
        View(
            "NDF settlement rates",
            {
                "Pair": "pair",
                "Scheduled": "scheduled_valuation_date",
                "Status": "status",
                "Valued": "valuation_date",
                "Rate": "rate",
                "Clause": "clause",
            },
        ),
    ),
    "TransactionAmended": (
        View(
            "Amended or terminated by the clearing house",
            {**_AMENDED, "Successor": "successor", "Receives": "amount", "In": "currency"},
            _amendment,
        ),
    ),
    "TransactionNotAmended": (View("Not amended", {**_AMENDED, "Why": "cause"}, _amendment),),
    "CashChanged": (
        View(
            "Cash collateral",
            {
                "Account": "account",
                "Currency": "currency",
                "Change": "change",
                "Balance": "balance",
            },
        ),
    ),
    "CollateralValued": (),
    "SecuritiesChanged": (
        View(
            "Securities collateral",
            {"Account": "account", "ISIN": "isin", "Change": "change", "Balance": "balance"},
        ),
    ),
    "TradeNovated": (
        View(
            "Novated: each member now faces the clearing house",
            {
                "Trade": "trade_id",
                "Product": "product",
                "Transaction": "transaction_id",
                "Account": "account",
                "Role": "role",
                "Value": "value",
                "In": "currency",
            },
            _transactions,
        ),
        _MARGIN,
        View("Terms that were dropped", {"Trade": "trade_id", **_REASONS}, each("dropped")),
        View("Notices", {"Trade": "trade_id", **_REASONS}, each("notices")),
    ),
    "TradeAlreadyNovated": (View("Already novated", {"Trade": "trade_id", "On": "novation_date"}),),
    "TradeRejected": (
        View("Rejected", {"Trade": "trade_id", **_REASONS}, each("reasons")),
        _MARGIN,
    ),
    "TradePending": (
        View("Pending", {"Trade": "trade_id", "Until": "until", **_REASONS}, each("reasons")),
    ),
    "TradeTerminated": (View("Terminated", {"Trade": "trade_id", **_REASONS}, each("reasons")),),
    "DailyNovationReport": (
        View(
            "The day's last novation report",
            {"Day": "business_day", "Member": "member", "Transactions": "count"},
            _daily_count,
        ),
    ),
    "BookClosed": (),
    "DailyStatementPage": (
        View(
            "Daily statement: what the member receives (+) or pays (-)",
            {
                "Account": "account",
                "Trade": "trade_id",
                "What": "kind",
                "Amount": "amount",
                "In": "currency",
                "Clause": "clause",
            },
            _amounts,
        ),
    ),
    "DailySettlement": (
        View(
            "Daily settlement: one net payment",
            {
                "Day": "business_day",
                "Account": "account",
                "Net": "net",
                "In": "currency",
                "Paid on": "value_date",
            },
        ),
    ),
    "AccountNotValued": (
        View("Cannot be valued", {"Day": "business_day", "Account": "account", "Why": "missing"}),
    ),
    "MarginReport": (View("Margin at end of day, in EUR", _COVER, _requirement),),
    "MarginCallReport": (
        View("Scheduled margin call report, in EUR", {"Stage": "stage", **_COVER}, _requirement),
    ),
    "MarginCalled": (View("Margin called", {**_CALL, "By": "deadline"}),),
    "MarginCallMet": (View("Margin call met", {**_CALL, "Late": "late"}),),
    "MarginCallFailed": (View("Margin call failed", {**_CALL, "Why": "cause"}),),
    "RequestPending": (
        View(
            "Requests that wait",
            {**_REQUEST, "What": "description", "For": "waiting_for", "Until": "until"},
        ),
        _REQUEST_MARGIN,
    ),
    "RequestRejected": (View("Requests rejected", {**_REQUEST, **_REASONS}, each("reasons")),),
    "RequestBooked": (View("Post-trade events", _CHANGE, each("events")),),
    "NettingReport": (
        View(
            "Netting",
            {
                "Account": "account",
                "Preview": "preview",
                "Transactions": "count",
                "Become": "notional",
                "In": "currency",
            },
            _netted,
        ),
    ),
    "CompressionRunChanged": (
        View("Compression", {"Run": "run", "Member": "member", "Status": "status"}),
    ),
    "LineageReport": (
        View(
            "Lineage",
            {
                "Transaction": "transaction_id",
                "Led to": "successor",
                "Came of": "clause",
                "Trade": "trade_id",
            },
            each("descents"),
        ),
    ),
    "DailySummaryReport": (View("Daily summary: these take effect", _CHANGE, each("events")),),
    "BackloadReport": (
        View("Backloading report, in EUR", {"Time": "time", **_COVER}, each("margin")),
    ),
}
