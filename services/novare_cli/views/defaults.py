"""For people: the tables that show the events of default management."""

from collections.abc import Iterable
from decimal import Decimal

from novare.formats.waterfall_chart import LAYER_NAMES
from novare_cli.events import Event
from novare_cli.views.view import View, each


def _view(title: str, **columns: str) -> tuple[View]:
    return (View(title, {heading.replace("_", " "): name for heading, name in columns.items()}),)


def _layers(event: Event) -> Iterable[Event]:
    return [event | row | {"layer": LAYER_NAMES[row["layer"]]} for row in event["layers"]]


def _classified(event: Event) -> Iterable[Event]:
    return [event | {"juniorised": f"{Decimal(event['juniorised']):.1%}"}]


def _hedges(event: Event) -> Iterable[Event]:
    for hedge in event["hedges"]:
        terms = hedge["product"]["legs"][0] if "legs" in hedge["product"] else hedge["product"]
        first = terms.get("payer") or terms.get("buyer") or terms["reference_currency_buyer"]
        roles = ("buys", "sells")
        if "rate" in terms:
            roles = (f"pays {terms['rate']['kind']}", f"receives {terms['rate']['kind']}")
        notional = terms["notional"] and round(Decimal(terms["notional"]), 2)
        yield {"unit": hedge["unit"], "role": roles[first != hedge["party"]], "notional": notional}


_CASE = {"Defaulter": "defaulter"}
_UNIT = {"Unit": "unit", "Member": "member"}
_UNITS = {"Unit": "unit", "Group": "group", "Count": "count", "Value": "value", "Margin": "margin"}
_BIDS = {**_UNIT, "Bid": "bid", "Sufficient from": "threshold", "Class": "bid_class"}
_LARGEST = {"Member": "member", "Margin": "initial_margin", "Loss over it": "loss_over_margin"}

VIEWS: dict[str, tuple[View, ...]] = {
    "FailureToPayNoted": _view(
        "Failure to pay: a case awaits a decision",
        Member="defaulter",
        For="purpose",
        Amount="amount",
        In="currency",
    ),
    "DefaultDeclared": _view(
        "Terminated", **_CASE, Cause="cause", Edition="edition", Porting_until="porting_until"
    ),
    "CaseAmended": _view("Case amended", **_CASE, Edition="edition", Porting_until="porting_until"),
    "CommitteeConvened": _view("Committee convened", **_CASE, Group="group", Members="members"),
    "AdviceRecorded": _view("The committee's advice", Group="group", Advice="advice"),
    "AccountPorted": _view(
        "Ported, in EUR",
        Account="account",
        To="to_account",
        Of="member",
        Transactions="transactions",
        Initial_margin="initial_margin",
        Cover="cover",
    ),
    "DefaultStepFailed": (
        View("Not done", {"Step": "step", "Clause": "clause", "Why": "message"}, each("reasons")),
    ),
    "HedgingParticipationChanged": _view(
        "Hedging auction participants", Member="member", Status="status", Sign_by="sign_by"
    ),
    "HedgesProposed": (
        View("Hedges", {"Unit": "unit", "The house": "role", "Notional": "notional"}, _hedges),
        *_view("Margin with the hedges, in EUR", Before="margin_before", After="margin_after"),
    ),
    "AuctionUnitsSet": (View("Auction units, in EUR", _UNITS, each("units")),),
    "DefaultAuctionOpened": _view(
        "Open for bids", Auction="bid_in", Until="end", Must_bid="mandatory_participants"
    ),
    "BidInvited": (),
    "BidAccepted": (),
    "BidClassified": (View("Bids", {**_BIDS, "Juniorised": "juniorised"}, _classified),),
    "UnitSold": _view("Sold, in EUR", **_UNIT, Count="quantity", The_buyer_pays="amount"),
    "UnitUnsold": _view("Unsold", Unit="unit", Count="quantity", Cancelled="cancelled"),
    "UnitTransferred": _view("Booked for the buyer", **_UNIT, Transactions="transactions"),
    "PenaltyIncurred": _view(
        "Non-bidding penalties, in EUR", Member="member", Amount="amount", Clause="clause"
    ),
    "LossRecorded": _view(
        "Losses, in EUR", Account="account", Group="group", What="description", Amount="amount"
    ),
    "DefaultFundSized": (
        View("The largest stress losses, in EUR", _LARGEST, each("largest")),
        *_view("Default fund, in EUR", Needed="size", With_minimums="total"),
    ),
    "ContributionChanged": _view(
        "Contributions, in EUR", Member="member", Required="required", Held="held", Called="called"
    ),
    "HouseResourcesChanged": _view(
        "The clearing house's resources, in EUR",
        Dedicated_Amount="dedicated_amount",
        Second_skin="second_skin",
        Further_Dedicated_Amount="further_dedicated_amount",
        Equity="equity",
    ),
    "LossAllocated": (
        View(
            "The waterfall, in EUR",
            {**_CASE, "Layer": "layer", "Available": "available", "Used": "used"},
            _layers,
        ),
        *_view(
            "The loss, in EUR",
            **_CASE,
            Loss="loss",
            Uncovered="uncovered",
            Back_to_the_estate="returned_to_estate",
        ),
    ),
    "LossShareStated": _view(
        "Who pays what, in EUR",
        **_CASE,
        Member="member",
        Contribution="contribution",
        Realised="realised",
        Assessment="assessment",
        Penalty="penalty",
    ),
}
