"""The tables of commands and market data."""

from collections.abc import Iterable

from novare_cli.events import Event
from novare_cli.views.view import REASONS, View, each


def _decision(event: Event) -> Iterable[Event]:
    return [event | {"reason": event["decision"]["reason"]}]


def _amendment(event: Event) -> Iterable[Event]:
    successor = (event.get("successor") or {}).get("transaction_id", "none")
    return [event | event["transaction"] | {"successor": successor}]


_DECISION = {"Clause": "clause", "Effect": "effect", "Reason": "reason"}
_AMENDED = {"Trade": "trade_id", "Account": "account", "Clause": "clause"}

VIEWS: dict[str, tuple[View, ...]] = {
    "Document": (),
    "CommandAccepted": (),
    "CommandRefused": (View("Refused", {"Command": "command", **REASONS}, each("reasons")),),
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
}
