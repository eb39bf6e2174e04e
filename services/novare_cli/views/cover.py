"""The tables of cover: how calls end, and what accounts hold."""

from novare_cli.views.view import CALL, View

VIEWS: dict[str, tuple[View, ...]] = {
    "MarginCallMet": (View("Margin call met", {**CALL, "Late": "late"}),),
    "MarginCallFailed": (View("Margin call failed", {**CALL, "Why": "cause"}),),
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
}
