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


@dataclass
class _Day:
    """Of one currency. Each of its `amounts` was rounded to `unit`."""

    closed: datetime | None = None
    accounts: int = 0
    settled: int = 0
    snapshots: set[str | None] = field(default_factory=set)
    is_carried: bool = False
    net: Decimal = Decimal(0)
    amounts: int = 0
    unit: Decimal = Decimal(0)
    place: Place | None = None


class Flatness(Check):
    name = "positions"

    def __init__(self, horizon: Horizon, report: Report) -> None:
        super().__init__(horizon, report)
        self._days: defaultdict[tuple[str, str], _Day] = defaultdict(_Day)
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
        slack = _COMPRESSION_ROUNDINGS * len(self._compressions)
        passed = self.horizon.last_cut_off(ACCOUNTS)
        follows_even_day: dict[str, bool] = {}
        for (currency, name), day in sorted(self._days.items()):
            is_whole = day.closed and day.closed <= passed and day.settled >= day.accounts
            # Prices of different snapshots do not offset, on their day or as the next day's start.
            is_even = bool(is_whole) and not day.is_carried and len(day.snapshots) == 1
            if not is_whole:
                self.in_flight += 1
            elif is_even and follows_even_day.get(currency, True):
                self.examined += 1
                if day.place and abs(day.net) > (day.amounts + slack) * day.unit:
                    message = f"The settlements of {name} add up to {currency} {day.net:,f}."
                    self.find(day.place, message, CLAUSE)
            follows_even_day[currency] = is_even

    def _ended(self, event: Event) -> None:
        if event["clause"] == _COMPRESSION:
            self._compressions.add(event["causation_id"])

    def _closed(self, closed: Event) -> None:
        for currency in closed["currencies"]:
            day = self._days[currency, closed["business_day"]]
            day.closed = datetime.fromisoformat(closed["time"])
            day.accounts += 1

    def _not_valued(self, alert: Event) -> None:
        if alert["carried"] and alert["currency"]:
            self._day(alert).is_carried = True

    def _page(self, page: Event) -> None:
        amounts = [
            Decimal(each["amount"]) for entry in page["entries"] for each in entry["amounts"]
        ]
        self._stated[page["account"], page["currency"], page["business_day"]] += sum(amounts)
        day = self._day(page)
        day.amounts += len(amounts)
        day.snapshots.add(page["snapshot"])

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
        return self._days[event["currency"], event["business_day"]]
