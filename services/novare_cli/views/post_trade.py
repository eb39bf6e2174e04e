"""The tables of post-trade events."""

from collections.abc import Iterable

from novare_cli.events import Event
from novare_cli.views.view import COVER, REASONS, View, each


def _netted(event: Event) -> Iterable[Event]:
    return [
        event | netted | {"count": len(netted["transaction_ids"]), "notional": notional}
        for netted in event["sets"]
        for notional in netted["notionals"] or [0]
    ]


_REQUEST = {"Member": "member", "Request": "request"}
_REQUEST_MARGIN = View("Margin check, in EUR", {"Request": "request", **COVER}, each("margin"))
_CHANGE = {
    "Account": "account",
    "Transaction": "transaction_id",
    "Change": "change",
    "Notional": "notional",
    "In": "currency",
    "Clause": "clause",
}

VIEWS: dict[str, tuple[View, ...]] = {
    "RequestPending": (
        View(
            "Requests that wait",
            {**_REQUEST, "What": "description", "For": "waiting_for", "Until": "until"},
        ),
        _REQUEST_MARGIN,
    ),
    "RequestRejected": (View("Requests rejected", {**_REQUEST, **REASONS}, each("reasons")),),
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
}
