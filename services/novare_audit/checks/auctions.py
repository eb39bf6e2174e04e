"""No auction accepts more than it asked for, and no auction unit is sold twice."""

from collections import defaultdict
from decimal import Decimal

from novare_audit.check import Check, Report, Routes
from novare_audit.events import Event
from novare_audit.horizon import Horizon


class Auctions(Check):
    name = "auctions"

    def __init__(self, horizon: Horizon, report: Report) -> None:
        super().__init__(horizon, report)
        self._wanted: defaultdict[str, Decimal] = defaultdict(Decimal)
        self._filled: defaultdict[str, Decimal] = defaultdict(Decimal)
        self._failed: defaultdict[str, Decimal] = defaultdict(Decimal)
        self._offers: defaultdict[tuple[str, str, str], Decimal] = defaultdict(Decimal)
        self._delivered: dict[str, Decimal] = {}
        self._unsold: defaultdict[tuple[str, str], int] = defaultdict(int)

    def evidence(self) -> Routes:
        return {"DefaultAuctionOpened": self._opened, "TransactionClosed": self._closed}

    def judged(self) -> Routes:
        return {
            "BuyInAnnounced": self._announced,
            "OfferAccepted": self._offer_accepted,
            "BidAccepted": lambda bid: self._fill(bid, Decimal(bid["quantity"])),
            "AuctionUnitsSet": self._units_set,
            "UnitSold": self._sold,
        }

    def _announced(self, event: Event) -> None:
        if not event["adjusted"]:
            self.examined += 1
            self._wanted[event["auction"]] = Decimal(event["quantity"])

    def _opened(self, event: Event) -> None:
        self.examined += 1
        # An auction whose name is taken is cancelled at once.
        self._wanted.setdefault(event["bid_in"], Decimal(event["unit"]["count"]))

    def _closed(self, event: Event) -> None:
        """The first counts, since a late delivery can come after another has stepped in."""
        self._delivered.setdefault(event["transaction"], Decimal(event["delivered"]))

    def _offer_accepted(self, event: Event) -> None:
        auction, transaction = event["auction"], event["transaction"]
        quantity, offer = Decimal(transaction["quantity"]), event["offer"]
        # AT-legacy 6(3): a runner-up takes the place of what was not delivered.
        self._fill(event, quantity, self._failed[auction] if transaction["runner_up"] else 0)
        self._failed[auction] += quantity - self._delivered.get(transaction["reference"], quantity)
        key = auction, event["participant"], offer
        self._offers[key] += quantity
        if self._offers[key] > Decimal(event["offer_quantity"]):
            message = f"More is taken of the offer {offer} than was offered."
            self.find(event.place, message, event["clause"])

    def _fill(self, event: Event, quantity: Decimal, replaced: Decimal | int = 0) -> None:
        auction = event["auction"]
        self._filled[auction] += quantity
        if (filled := self._filled[auction] - replaced) > (wanted := self._wanted[auction]):
            message = f"The auction {auction} is for {wanted:,f}, and {filled:,f} is accepted."
            self.find(event.place, message, event["clause"])

    def _units_set(self, event: Event) -> None:
        for unit in event["units"]:
            self._unsold[event["defaulter"], unit["unit"]] = unit["count"]

    def _sold(self, sale: Event) -> None:
        key = sale["defaulter"], sale["unit"]
        self._unsold[key] -= sale["quantity"]
        if self._unsold[key] < 0:
            self.find(sale.place, f"More is sold of {sale['unit']} than there is.", sale["clause"])
