"""A house with the market role, whose synthetic market a test can bend."""

from base64 import b64decode
from decimal import Decimal

from novare.messages.codec import decode
from novare.messages.market import LoadMarketData, market_commands
from novare.messages.topics import SNAPSHOTS
from novare.risk.market import Fixings, Market
from novare.risk.snapshot import Snapshot
from novare.risk.synthetic import synthetic_day, synthetic_market
from novare_margin_call.accounts import ACCOUNTS
from novare_margin_call.market import MARKET
from novare_novation.book.worker import BOOK
from novare_novation.intake import INTAKE
from novare_settlement_monitor.worker import SETTLEMENT_MONITOR
from novare_simulated_adapter.worker import SIMULATED_ADAPTER
from tests.days import entries
from tests.house import House

ALL = (MARKET, INTAKE, BOOK, ACCOUNTS, SETTLEMENT_MONITOR, SIMULATED_ADAPTER)
WHY = "A reason."
# Few quotes, and the shortest history that is taken, keep a day cheap.
_TENORS = (None, "6M", "1Y", "2Y", "5Y", "10Y")
_ROWS = 260


class MarketDays(House):
    """`fixings` replaces those of some days: by a rate, or by None for no publication."""

    def __init__(self, rulebook, currencies, fixings=None, workers=ALL, **options):
        self.fixings = fixings or {}
        if BOOK not in workers:
            options["members"] = {}
        super().__init__(rulebook, currencies=currencies, workers=workers, **options)

    def _market(self):
        day = self.timetable.last_day("novation-opens", self.now)
        if day == self._market_day or not self.daily:
            return []
        made = (synthetic_day if self._market_day else synthetic_market)(day, self._currencies)
        self._market_day = day
        market = Market(
            as_of=day,
            quotes=[quote for quote in made.quotes if quote.tenor in _TENORS],
            fixings=[self._bent(each) for each in made.fixings],
            histories=[h.model_copy(update={"rows": _last(h.rows, _ROWS)}) for h in made.histories],
        )
        return self.send(*market_commands(market))

    def _bent(self, series):
        given = self.fixings.get(series.index, {})
        values = {day: given.get(day, rate) for day, rate in _last(series.values, 40).items()}
        return Fixings(index=series.index, values={d: v for d, v in values.items() if v})

    def feed(self, *currencies):
        """The currencies whose market comes from the next day on."""
        self._currencies = currencies

    def load(self, name, day, rate, **options):
        market = Market(fixings=[Fixings(index=name, values={day: Decimal(rate)})])
        return self.must(LoadMarketData, market=market, **options)

    def decide(self, kind, /, **fields):
        return self.must(kind, reason=WHY, **fields)

    def refuses(self, kind, /, **fields):
        (clause,) = self.refusal(kind, reason=WHY, **fields)
        return clause

    def snapshot(self):
        sent = [decode(each.content) for each in self.runtime.log if each.topic is SNAPSHOTS]
        last = [each for each in sent if each.type == "SnapshotCompleted"][-1]
        pages = [each for each in sent if each.type == "SnapshotPage"][-last.pages :]
        return Snapshot.from_bytes(b"".join(b64decode(page.content) for page in pages))

    def paid(self, *kinds, account="BANKA", trade=None):
        """Each amount of these kinds so far, as the day of its statement and the amount."""
        days = {page.business_day for page in self.events if page.type == "DailyStatementPage"}
        return [
            (day, amount.amount)
            for day in sorted(days)
            for entry in entries(self.events, account, day)
            for amount in entry.amounts
            if amount.kind in kinds and trade in (None, entry.trade_id)
        ]

    def is_flat(self):
        """Every account was valued, and each day's payments net to zero in each currency."""
        nets = {}
        for each in (event for event in self.events if event.type == "DailySettlement"):
            key = each.business_day, each.currency
            nets[key] = nets.get(key, 0) + each.net
        unvalued = [event.missing for event in self.events if event.type == "AccountNotValued"]
        assert not unvalued
        return bool(nets) and not any(nets.values())


def _last(by_day, count):
    return dict(sorted(by_day.items())[-count:])
