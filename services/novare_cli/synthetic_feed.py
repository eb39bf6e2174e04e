"""Feeds the synthetic market to a system as its days pass."""

from collections.abc import Collection
from datetime import date, datetime, timedelta

from novare.messages.envelope import Command
from novare.messages.market import market_commands
from novare.risk.synthetic import synthetic_day, synthetic_market
from novare.rulebook.timetable import Timetable

# Past this, the whole market is less than the days one by one.
_LONGEST_GAP = timedelta(days=30)


class SyntheticFeed:
    def __init__(self, table: Timetable, currencies: Collection[str] | None = None) -> None:
        self._table = table
        self._currencies = currencies
        self._fed: date | None = None

    def due(self, now: datetime) -> list[Command]:
        """What is not yet loaded. A day's market is known from the opening of novation."""
        day, fed = self._table.last_day("novation-opens", now), self._fed
        if fed is not None and day <= fed:
            return []
        self._fed = day
        if fed is None or day - fed > _LONGEST_GAP:
            return market_commands(synthetic_market(day, self._currencies))
        commands = []
        while (fed := fed + timedelta(days=1)) <= day:
            if fed.weekday() < 5:
                market = synthetic_day(fed, self._currencies)
                quotes = market.quotes if fed == day else ()
                commands += market_commands(market.model_copy(update={"quotes": quotes}))
        return commands
