"""Buy-in auctions, and banks and depositories that are late, silent or wrong."""

from datetime import datetime
from decimal import Decimal

SECURITIES = (
    {"isin": "DE0005140008", "currency": "EUR"},
    {"isin": "DE0007164600", "currency": "EUR"},
    {"isin": "US0378331005", "currency": "USD"},
)
BEHAVIOURS = ("settle", "settle", "settle-part", "reject", "silent", "lack-cash")


def admit_participants(world):
    world.send("RecordExchangeRate", currency="USD", per_euro="1.17")
    for number, member in enumerate(world.members):
        world.send(
            "AdmitParticipant",
            participant=member,
            capacity="clearing-member",
            connected=True,
            agreement_signed=True,
            accounts=[{"csd": "CBF", "account": f"700{number}"}],
        )


def buy_in(world):
    if world.now.hour >= 14 and world.chance(0.8):
        return
    edition, security = world.pick("2024", "legacy"), world.pick(*SECURITIES)
    terms = {"edition": edition, "security": security, "quantity": 9000, "reference_price": 100}
    auction = world.name("B")
    if world.chance(0.5):
        world.send("OpenBuyIn", auction=auction, **terms)
    else:
        world.send("ReportFailedDelivery", reference=auction, seller="SELLER", **terms)
        auction = f"buy-in-{auction}"
    if world.chance(0.4):
        behaviour = world.pick(*BEHAVIOURS)
        world.send("SimulateSettlement", isin=security["isin"], behaviour=behaviour)
    elif edition == "legacy":
        world.send("SimulateSettlement", isin=security["isin"], behaviour="settle-part")
    world.flush()
    _offer(world, auction)


def _offer(world, auction):
    for member in world.members:
        price = 100 + Decimal(world.random.randrange(4)) / 2
        offer = {"auction": auction, "participant": member}
        world.send("SubmitOffer", price=price, quantity=world.pick(1000, 4000, 9000), **offer)
        if world.chance(0.1):
            world.send("AmendOffer", price=price - 1, quantity=5000, **offer)
        elif world.chance(0.05):
            world.send("CancelOffer", **offer)


def answer_runner_up_calls(world):
    for call in world.heard("RunnerUpCalled")[-2:]:
        if datetime.fromisoformat(call["deadline"]) > world.now:
            answer = {name: call[name] for name in ("auction", "participant")}
            world.send("AnswerRunnerUpCall", approve=world.chance(0.8), **answer)


def follow_up_buy_in(world):
    if (accepted := world.recent("OfferAccepted")) is None:
        return
    transaction = accepted["transaction"]["reference"]
    command, fields = world.pick(
        ("CancelAuctionTransaction", {"quantity": world.pick(None, 500)}),
        ("DecideLateDelivery", {"decision": world.pick("unwind", "redeliver")}),
        ("DecideUnpaidTransaction", {"decision": world.pick("cancel", "participant-failed")}),
        ("ReportIncome", {"income": {"paid": world.now, "per_unit": "0.26", "currency": "EUR"}}),
    )
    world.send(command, transaction=transaction, **fields)
    if world.chance(0.3):
        world.send("AuctionRest", auction=(rest := world.name("B")), rest_of=accepted["auction"])
        world.flush()
        _offer(world, rest)
    if penalty := world.recent("PenaltyCharged"):
        world.send("SetOffClaim", reference=penalty["reference"])


def change_behaviour(world):
    world.send(
        "SimulateSettlement",
        **world.pick(
            {"party": world.pick(*world.members)}, {"isin": world.pick(*SECURITIES)["isin"]}
        ),
        behaviour=world.pick(*BEHAVIOURS),
        delay_seconds=world.pick(0, 0, 600, 30_000),
        repeats=world.pick(0, 0, 1),
    )


def reject_and_retry(world):
    member = world.pick(*world.members)
    world.send("SimulateSettlement", party=member, behaviour="reject")
    world.send("DepositCash", member=member, account=member, currency="EUR", amount=70_000)
    world.flush()
    world.send("SimulateSettlement", party=member, behaviour=world.pick(*BEHAVIOURS))
    if payment := world.recent("PaymentInstructed", most=world.pick(1, 1, 5)):
        world.send("RetryPayment", reference=payment["reference"])
