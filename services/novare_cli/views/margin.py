"""The tables of end of day and margin calls."""

from collections.abc import Iterable

from novare_cli.events import Event
from novare_cli.views.view import CALL, COVER, View


def _amounts(event: Event) -> Iterable[Event]:
    return [event | entry | amount for entry in event["entries"] for amount in entry["amounts"]]


def _requirement(event: Event) -> Iterable[Event]:
    return [event["requirement"] | event] if event.get("page", 1) == 1 else []


VIEWS: dict[str, tuple[View, ...]] = {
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
    "MarginReport": (View("Margin at end of day, in EUR", COVER, _requirement),),
    "MarginCallReport": (
        View("Scheduled margin call report, in EUR", {"Stage": "stage", **COVER}, _requirement),
    ),
    "MarginCalled": (View("Margin called", {**CALL, "By": "deadline"}),),
}
