"""The clearing house is flat: each day it pays out in a currency what it collects."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from novare_audit.check import Check, Report, Routes
from novare_audit.events import Event
from novare_audit.horizon import ACCOUNTS, Horizon
from novare_audit.source import Place

CLAUSE = "VIII 2.1.7(5)"
_COMPRESSION = "VIII 2.5"
# A compression need offset only within a cent in each of its payments.
_COMPRESSION_ROUNDINGS = 1000
# The next day makes up for a different price, but not for these.
_WORKED_OUT_ON_PRICES = ("pai", "paa", "compensation")


@dataclass
class _Day:
    """Of one currency. Each of its `amounts` was rounded to `unit`."""

    closed: datetime | None = None
    accounts: int = 0
    settled: int = 0
    snapshots: set[str | None] = field(default_factory=set)
    is_carried: bool = False
    net: Decimal = Decimal(0)
    on_prices: Decimal = Decimal(0)
    amounts: int = 0
    unit: Decimal = Decimal(0)
    place: Place | None = None


class Flatness(Check):
    name = "positions"

    def __init__(self, horizon: Horizon, report: Report) -> None:
        super().__init__(horizon, report)
        self._days: defaultdict[str, dict[str, _Day]] = defaultdict(dict)
        self._stated: defaultdict[tuple[str, str, str], Decimal] = defaultdict(Decimal)
        self._compressions: set[str] = set()

    def evidence(self) -> Routes:
        return {"TransactionEnded": self._ended}

    def judged(self) -> Routes:
        return {
            "BookClosed": self._closed,
            "AccountNotValued": self._not_valued,
            "DailyStatementPage": self._page,
            "DailySettlement": self._settlement,
        }

    def finish(self) -> None:
        for currency, days in self._days.items():
            self._judge(currency, sorted(days.items()))

    def _judge(self, currency: str, days: list[tuple[str, _Day]]) -> None:
        """Prices of different markets do not offset, so such a day is judged with the next."""
        slack = _COMPRESSION_ROUNDINGS * len(self._compressions)
        passed, span = self.horizon.last_cut_off(ACCOUNTS), []
        for name, day in days:
            span.append(day)
            is_whole = day.closed and day.closed <= passed and day.settled >= day.accounts
            if not is_whole or day.is_carried or len(day.snapshots) != 1 or day.place is None:
                continue
            self.examined += len(span)
            net = day.net
            if len(span) > 1:
                net = sum((each.net - each.on_prices for each in span), Decimal(0))
            if abs(net) > (sum(each.amounts for each in span) + slack) * day.unit:
                message = f"The settlements up to {name} add up to {currency} {net:,f}."
                self.find(day.place, message, CLAUSE)
            span = []
        self.in_flight += len(span)

    def _ended(self, event: Event) -> None:
        if event["clause"] == _COMPRESSION:
            self._compressions.add(event["causation_id"])

    def _closed(self, closed: Event) -> None:
        for currency in closed["currencies"]:
            day = self._days[currency].setdefault(closed["business_day"], _Day())
            day.closed = datetime.fromisoformat(closed["time"])
            day.accounts += 1

    def _not_valued(self, alert: Event) -> None:
        if alert["carried"] and alert["currency"]:
            self._day(alert).is_carried = True

    def _page(self, page: Event) -> None:
        day, statement = self._day(page), (page["account"], page["currency"], page["business_day"])
        day.snapshots.add(page["snapshot"])
        for entry in page["entries"]:
            for each in entry["amounts"]:
                amount = Decimal(each["amount"])
                self._stated[statement] += amount
                day.amounts += 1
                if each["kind"] in _WORKED_OUT_ON_PRICES:
                    day.on_prices += amount

    def _settlement(self, settlement: Event) -> None:
        account, net, day = settlement["account"], Decimal(settlement["net"]), self._day(settlement)
        stated = self._stated.pop((account, settlement["currency"], settlement["business_day"]), 0)
        if stated != net:
            message = f"The statement of {account} adds up to {stated:,f}, and {net:,f} is settled."
            self.find(settlement.place, message, CLAUSE)
        day.settled += 1
        day.net += net
        day.unit = Decimal(1).scaleb(int(net.as_tuple().exponent))
        day.place = settlement.place

    def _day(self, event: Event) -> _Day:
        return self._days[event["currency"]].setdefault(event["business_day"], _Day())
