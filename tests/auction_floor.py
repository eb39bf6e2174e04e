"""An auction engine on the embedded runtime, with participants A to F and short ways to act."""

from datetime import datetime
from decimal import Decimal
from itertools import count

from novare.messages.auction_participants import AdmitParticipant
from novare.messages.auctions import SubmitOffer
from novare.messages.buy_in_auctions import OfferAccepted, OpenBuyIn
from novare.messages.buy_ins import TransactionClosed
from novare.messages.clock import Tick
from novare.messages.codec import decode
from novare.messages.envelope import CommandRefused, CommandResult
from novare.runtime.embedded import Embedded
from novare_auction_engine.worker import AUCTION_ENGINE

SHARE = {"isin": "DE0005140008", "currency": "EUR"}
BOND = {"isin": "DE0001102580", "currency": "EUR", "kind": "fixed-income", "price_basis": "percent"}
TERMS = {
    "2024": {"floor_price": 90, "maximum_price": 110, "minimum_quantity": 1000},
    "legacy": {"reference_price": 100},
}
QUALIFIED = {
    "capacity": "clearing-member",
    "agreement_signed": True,
    "connected": True,
    "accounts": [{"csd": "CBF", "account": "7001"}],
}
WORKED_OFFERS = [("A", 4000, 101), ("B", 5000, 101), ("C", 3500, "100.50"), ("D", 5000, 101)]


def frankfurt(clock, day="03-02"):
    """In the winter of 2026. 2 March is a Monday."""
    return datetime.fromisoformat(f"2026-{day}T{clock}+01:00")


def admission(participant):
    return AdmitParticipant(id=f"admit-{participant}", participant=participant, **QUALIFIED)


def only(kind, messages):
    return [message for message in messages if isinstance(message, kind)]


def refused(messages):
    """The clauses of the one answer among the messages, which are none if it accepts."""
    (answer,) = only(CommandResult, messages)
    return [r.clause for r in answer.reasons] if isinstance(answer, CommandRefused) else []


def fills(messages):
    sales = [accepted.transaction for accepted in only(OfferAccepted, messages)]
    return [(sale.participant, sale.quantity, str(sale.consideration)) for sale in sales]


class Floor:
    """It is 10:00 on a Monday. Each call gives every message that it caused, internal ones too."""

    def __init__(self, rulebook, *other_workers):
        self.house = Embedded([AUCTION_ENGINE, *other_workers], rulebook)
        self._ids = count(1)
        self.at("10:00")
        self.send(*map(admission, "ABCDEF"))

    def send(self, *inputs):
        start = len(self.house.log) + len(inputs)
        self.house.send(*inputs)
        contents = [record.content for record in self.house.log[start:]]
        return [decode(content) for content in contents if content.startswith(b"{")]

    def at(self, clock, day="03-02"):
        return self.send(Tick(time=frankfurt(clock, day), simulated=True))

    def do(self, kind, **fields):
        if "auction" in kind.model_fields:
            fields.setdefault("auction", "X")
        return self.send(kind(id=f"c{next(self._ids)}", **fields))

    def open(self, edition="2024", **terms):
        usual = {"security": SHARE, "quantity": 10_000, **TERMS[edition]}
        return self.do(OpenBuyIn, edition=edition, **usual | terms)

    def offer(self, participant, quantity, price, kind=SubmitOffer, **fields):
        return self.do(kind, participant=participant, quantity=quantity, price=price, **fields)

    def run(self, edition="2024", offers=WORKED_OFFERS, **terms):
        """An auction from its invitation to its close at 10:30."""
        assert not refused(self.open(edition, **terms))
        for offer in offers:
            assert not refused(self.offer(*offer))
        return self.at("10:30")

    def close_transaction(self, reference, outcome="failed", delivered=0):
        closed = TransactionClosed(
            transaction=reference, outcome=outcome, delivered=Decimal(delivered)
        )
        return self.send(closed)
