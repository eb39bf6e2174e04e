"""The tables of novation."""

from collections.abc import Iterable

from novare_cli.events import Event
from novare_cli.views.view import COVER, REASONS, View, each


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


_MARGIN = View("Margin check, in EUR", {"Trade": "trade_id", **COVER}, each("margin"))

VIEWS: dict[str, tuple[View, ...]] = {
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
        View("Terms that were dropped", {"Trade": "trade_id", **REASONS}, each("dropped")),
        View("Notices", {"Trade": "trade_id", **REASONS}, each("notices")),
    ),
    "TradeAlreadyNovated": (View("Already novated", {"Trade": "trade_id", "On": "novation_date"}),),
    "TradeRejected": (
        View("Rejected", {"Trade": "trade_id", **REASONS}, each("reasons")),
        _MARGIN,
    ),
    "TradePending": (
        View("Pending", {"Trade": "trade_id", "Until": "until", **REASONS}, each("reasons")),
    ),
    "TradeTerminated": (View("Terminated", {"Trade": "trade_id", **REASONS}, each("reasons")),),
    "DailyNovationReport": (
        View(
            "The day's last novation report",
            {"Day": "business_day", "Member": "member", "Transactions": "count"},
            _daily_count,
        ),
    ),
    "BackloadReport": (
        View("Backloading report, in EUR", {"Time": "time", **COVER}, each("margin")),
    ),
}
