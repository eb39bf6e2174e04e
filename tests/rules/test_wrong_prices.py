"""A wrong price that the loader lets through stops no worker, wherever it strikes a default."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from novare.messages.collateral import ConfirmSecuritiesDeposit, ListSecurity, PriceSecurities
from novare.messages.default_auctions import (
    AuctionUnitsSet,
    BuildAuctionUnits,
    ProposeHedges,
    TradeIndependently,
)
from novare.messages.default_fund import LossAllocated, SizeDefaultFund
from novare.messages.defaults import AllocateLoss, DefaultStepFailed
from novare.messages.margin import CallMargin
from novare.messages.novation import TradeNovated
from novare.messages.simulation import SimulateSettlement
from novare.risk.curves import fx_curve
from tests.default_case import DefaultHouse, M
from tests.house import synthetic_snapshot
from tests.markets import market
from tests.trades import ndf, ois

CURRENCIES = ("EUR", "INR", "USD")
BUND = "DE0001102580"
BN = 1000 * M
STAGES = ("trade", "miss", "hedge", "sell", "allocate")


class Misprices(DefaultHouse):
    """From `spoil` to `mend`, every snapshot or price has one wrong figure."""

    wrong = None

    def spoil(self, name, value):
        if name == BUND:
            self.must(PriceSecurities, prices={BUND: value})
        else:
            self.wrong, self._market_day = (name, Decimal(value)), None
            self._market()

    def mend(self):
        self.wrong = self._market_day = None
        self._market()
        self.must(PriceSecurities, prices={BUND: 1})

    def _market(self):
        day = self.timetable.last_day("novation-opens", self.now)
        if self.wrong is None or day == self._market_day:
            return super()._market()
        self._market_day, (pair, value) = day, self.wrong
        quotes = [each for each in market(*CURRENCIES).quotes if each.curve == pair]
        quotes = [each.model_copy(update={"value": value}) for each in quotes]
        usual = synthetic_snapshot(day, CURRENCIES)
        curves = {**usual.curves, pair: fx_curve(pair, quotes, day, self.book.rulebook)}
        return self.publish(replace(usual, curves=curves))

    def trade(self):
        swap = {"currency": "USD", "end": date(2036, 3, 18), "rate": "0.01"}
        return self.submit(
            ois(trade_id=f"S{len(self.events)}", parties=("A", "D"), notional=50 * BN, **swap),
            ndf(trade_id=f"N{len(self.events)}", parties=("D", "B"), notional=50 * BN),
        )

    def miss(self):
        self.must(SimulateSettlement, party="D", behaviour="silent")
        self.advance("2026-03-17 12:00")
        self.command(CallMargin, account="D")
        self.command(SizeDefaultFund)
        self.terminate()

    def hedge(self):
        self.command(ProposeHedges, defaulter="D")

    def sell(self):
        for built in self.command(BuildAuctionUnits, defaulter="D").of(AuctionUnitsSet):
            for unit in (each.unit for each in built.units if not each.unit.startswith("H-")):
                self.command(TradeIndependently, defaulter="D", unit=unit, member="B", price=0)

    def allocate(self):
        self.command(AllocateLoss, defaulter="D")
        self.advance(f"{self.timetable.next_day('end-of-day', self.now)} 23:30")


@pytest.mark.parametrize(
    ("name", "value", "stage", "cause"),
    [
        ("EUR/USD", "0.000001", "trade", "is too large"),
        ("EUR/USD", "0.000001", "allocate", "the estate comes to EUR 2.00E+18"),
        ("EUR/USD", 10**9, "trade", "No hedge in USD can be priced"),
        ("EUR/USD", 10**9, "allocate", None),
        ("USD/INR", "0.000001", "hedge", "No hedge in USD/INR can be priced"),
        ("USD/INR", 10**9, "miss", None),
        (BUND, 10**17, "miss", "the estate comes to EUR 1.00E+26"),
        (BUND, 10**7, "miss", None),
    ],
)
def test_a_default_goes_on_once_the_price_is_mended(rulebook, name, value, stage, cause):
    """I 6.2.1, I 7.5.3"""
    members = dict.fromkeys("DAB", 100 * BN)
    house = Misprices(rulebook, members=members, currencies=CURRENCIES, contributions={})
    house.must(ListSecurity, isin=BUND, currency="EUR", haircut=0)
    house.must(PriceSecurities, prices={BUND: 1})
    house.must(ConfirmSecuritiesDeposit, account="D", isin=BUND, quantity=BN)
    house.deposit("D", 2000 * BN, "USD")
    assert len(house.trade().of(TradeNovated)) == 2
    for each in STAGES:
        if each == stage:
            house.spoil(name, value)
        getattr(house, each)()
    if cause:
        failed = house.events.of(DefaultStepFailed)
        assert cause in " ".join(x.message for each in failed for x in each.reasons)
    house.mend()
    house.sell()
    house.allocate()
    house.events.one(LossAllocated)
