"""A clearing house with every worker that a default needs."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal

from novare.messages.auctions import SubmitOffer
from novare.messages.default_auctions import DeclareAuctionUnit, OpenDefaultAuction
from novare.messages.default_fund import SetContribution
from novare.messages.defaults import AllocateLoss, DeclareLoss
from novare.messages.termination import TerminationEvent
from novare_auction_engine.worker import AUCTION_ENGINE
from novare_default_management.worker import DEFAULT_MANAGEMENT
from novare_settlement_monitor.ledger import BALANCES
from novare_settlement_monitor.worker import SETTLEMENT_MONITOR
from tests.days import WORKERS
from tests.house import Events, House

DEFAULT_WORKERS = (*WORKERS, AUCTION_ENGINE, DEFAULT_MANAGEMENT)
M = Decimal(1_000_000)
CONTRIBUTIONS = {"D": 10 * M, "A": 50 * M, "B": 32 * M, "C": 12 * M, "N": 6 * M}
EUR_UNIT = {"unit": "EUR", "group": "rates", "scope": "EUR", "value": -18 * M, "margin": 10 * M}


class DefaultHouse(House):
    """The defaulter is D unless a method is told of another."""

    def __init__(self, rulebook, *, members=None, currencies=(), contributions=CONTRIBUTIONS):
        members = members or {name: 40 * M if name == "D" else 0 for name in contributions}
        super().__init__(rulebook, members=members, currencies=currencies, workers=DEFAULT_WORKERS)
        for member, amount in contributions.items():
            self.must(SetContribution, member=member, amount=amount)

    def terminate(self, party="D"):
        return self.must(TerminationEvent, party=party, cause="insolvency")

    def declare(self, unit=EUR_UNIT, defaulter="D"):
        return self.must(DeclareAuctionUnit, defaulter=defaulter, unit=unit)

    def open(self, auction="X", defaulter="D", **fields):
        self.end = self.now + timedelta(minutes=10)
        return self.must(
            OpenDefaultAuction, defaulter=defaulter, auction=auction, end=self.end, **fields
        )

    def bid(self, auction, quantity=1, **prices):
        events = Events()
        for name, price in prices.items():
            offer = {"participant": name, "price": price, "quantity": quantity}
            events += self.command(SubmitOffer, auction=auction, **offer)
        return events

    def close(self):
        return self.advance(self.end)

    def allocate(self, loss=0, defaulter="D", group="rates"):
        if loss:
            lost = {"group": group, "amount": loss, "description": "Elsewhere"}
            self.must(DeclareLoss, defaulter=defaulter, **lost)
        return self.must(AllocateLoss, defaulter=defaulter)

    def ledger(self):
        """The balances that are not nil, by kind of account and currency."""
        totals = Counter()
        for each in self.runtime.state(SETTLEMENT_MONITOR).scan(BALANCES):
            totals[each.account.kind, each.asset] += each.amount
        return {key: amount for key, amount in totals.items() if amount}
