"""The tables of buy-in auctions and settlement, in the order in which things happen."""

from novare_cli.views.view import View, each

_MONEY = {"Amount": "amount", "In": "currency"}
_ABOUT = {"Reference": "reference", "Party": "party"}
_OFFER = {"Auction": "auction", "Participant": "participant"}
_WHY = {"Clause": "reason.clause", "Why": "reason.message"}
_DELIVERY = {**_ABOUT, "Quantity": "quantity"}

VIEWS: dict[str, tuple[View, ...]] = {
    "ParticipationChanged": (
        View(
            "Auction participants",
            {"Participant": "participant", "Status": "status", "Clause": "clause"},
        ),
    ),
    "FailedDeliveryReported": (View("Failed delivery", {**_DELIVERY, "ISIN": "isin"}),),
    "BuyInAnnounced": (
        View(
            "Invitation to a buy-in auction",
            {
                "Auction": "auction",
                "ISIN": "security.isin",
                "Quantity": "quantity",
                "Floor": "floor_price",
                "Maximum": "maximum_price",
                "Closes": "end",
                "Deliver by": "cut_off",
            },
        ),
    ),
    "OfferAccepted": (
        View(
            "Offers accepted",
            {
                **_OFFER,
                "Offered": "offer_quantity",
                "Accepted": "transaction.quantity",
                "Price": "transaction.price",
                "Consideration": "transaction.consideration",
                "Clause": "clause",
            },
        ),
    ),
    "OfferRejected": (View("Offers not accepted", {**_OFFER, **_WHY}),),
    "BuyInClosed": (View("Auction closed", {"Auction": "auction", "Unfilled": "unfilled"}),),
    "DeliveryInstructed": (
        View("Deliveries instructed", {**_DELIVERY, **_MONEY, "Cut-off": "cut_off"}),
    ),
    "DeliveryConfirmed": (
        View("Delivered against payment", {**_DELIVERY, **_MONEY, "Still due": "remaining"}),
    ),
    "TransactionSettled": (),
    "TransactionCancelled": (View("Deliveries cancelled", {**_DELIVERY, **_WHY}),),
    "PenaltyCharged": (
        View(
            "Penalties",
            {"Party": "party", "Market value": "market_value", **_MONEY, "Clause": "clause"},
        ),
    ),
    "UnfilledChanged": (View("Left to buy in", {"Auction": "auction", "Quantity": "unfilled"}),),
    "RunnerUpCalled": (
        View(
            "Runner-up called",
            {**_OFFER, "Quantity": "quantity", "Price": "price", "By": "deadline"},
        ),
    ),
    "PaymentInstructed": (
        View(
            "Payments instructed",
            {**_ABOUT, "Payer": "payer", **_MONEY, "For": "purpose", "Due": "deadline"},
        ),
    ),
    "PaymentConfirmed": (View("Payments confirmed by the bank", {**_ABOUT, **_MONEY}),),
    "PaymentOverdue": (View("Payments overdue", {**_ABOUT, **_MONEY, **_WHY}),),
    "ExceptionRaised": (View("Settlement exceptions", {"Number": "exception", **_WHY}),),
    "ExceptionResolved": (View("Exceptions resolved", {"Number": "exception", "Note": "note"}),),
    "CancellationUnwound": (View("Cancellations unwound", {**_DELIVERY, "Clause": "clause"}),),
    "CutOffPostponed": (
        View("Cut-offs postponed", {**_ABOUT, "To": "cut_off", "Clause": "clause"}),
    ),
    "ClaimSetOff": (View("Set off", {**_ABOUT, **_MONEY, "Clause": "clause"}),),
    "SettlementReported": (
        View(
            "Ledger balances",
            {"Account": "account", "Asset": "asset", "Amount": "amount"},
            each("balances"),
        ),
    ),
    "InstructionStatusChanged": (),
    "LedgerEntryPosted": (),
}
