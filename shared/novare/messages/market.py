"""Market data coming in, and the snapshots and flags that go out."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import islice
from typing import Literal, TypeVar

from pydantic import Field

from novare.conventions.values import Day, Identifier, Number
from novare.messages.codec import digest
from novare.messages.envelope import Command, Message
from novare.messages.index_events import Grounds
from novare.messages.topics import MARGIN_REPORTS, MARKET_DATA, SNAPSHOTS
from novare.risk.market import Market, Quote

# A figure takes at most 47 bytes on the wire and a quote about 200.
FIGURES_PER_COMMAND = 10_000
QUOTES_PER_COMMAND = 1_000
_WEIGHT_OF_A_SERIES = 20

V = TypeVar("V")


class LoadMarketData(Command):
    """Quotes replace all of their curve's for that day.

    A fixing or a history row that differs from the one held is taken only as a `correction`.
    With a `reason` it mends the clearing house's own record, to which no deadline applies.
    """

    topic = MARKET_DATA
    type: Literal["LoadMarketData"] = "LoadMarketData"
    market: Market
    correction: bool = False
    reason: Grounds | None = None


class PublishSnapshot(Command):
    """Builds curves and scenarios from that day's quotes and from the data up to that day."""

    topic = MARKET_DATA
    type: Literal["PublishSnapshot"] = "PublishSnapshot"
    as_of: Day


class MarketDataFlagged(Message):
    """`name` is a curve, an index or a risk factor. `day` is the day of the doubtful figure."""

    topic = MARGIN_REPORTS
    type: Literal["MarketDataFlagged"] = "MarketDataFlagged"
    flag: Literal["stale", "missing", "contradicting", "corrected", "jump"]
    data: Literal["quotes", "fixings", "history"]
    name: Identifier
    day: Day
    message: str


class SnapshotPage(Message):
    """A part of `Snapshot.to_bytes()` in base64. Pages count from 1, and each decodes alone."""

    topic = SNAPSHOTS
    type: Literal["SnapshotPage"] = "SnapshotPage"
    snapshot: Identifier
    number: int = Field(ge=1)
    content: str


class SnapshotCompleted(Message):
    """Follows the last page, in the same transaction."""

    topic = SNAPSHOTS
    type: Literal["SnapshotCompleted"] = "SnapshotCompleted"
    snapshot: Identifier
    as_of: Day
    pages: int = Field(ge=1)


class FixingsAdded(Message):
    """New or corrected fixings that the snapshot in effect lacks. An account may wait for one."""

    topic = SNAPSHOTS
    type: Literal["FixingsAdded"] = "FixingsAdded"
    name: Identifier
    values: dict[Day, Number]


class SnapshotPublished(Message):
    topic = MARGIN_REPORTS
    type: Literal["SnapshotPublished"] = "SnapshotPublished"
    snapshot: Identifier
    as_of: Day
    curves: tuple[str, ...]
    scenarios: int
    warnings: tuple[str, ...] = ()
    synthetic: bool = False


def market_commands(
    market: Market, *, correction: bool = False, reason: str | None = None, run: str = ""
) -> list[Command]:
    """Loads the market in pages and, if it has quotes, publishes it.

    Ids follow from the content, so the same market sent again has no second effect. Another `run`
    gives other ids: for a market that was refused before, or to return to earlier quotes.
    """
    commands: list[Command] = []
    for page in _pages(market):
        content = f"{run} {reason or correction} {page.model_dump_json(exclude_defaults=True)}"
        identifier = f"market-{digest(content.encode())}"
        commands.append(
            LoadMarketData(id=identifier, market=page, correction=correction, reason=reason)
        )
    if market.quotes and market.as_of is not None:
        loaded = digest(" ".join(command.id for command in commands).encode())
        commands.append(PublishSnapshot(id=f"publish-{loaded}", as_of=market.as_of))
    return commands


def _pages(market: Market) -> Iterator[Market]:
    page, filled = Market(synthetic=market.synthetic), 0
    for part, weight in _parts(market):
        if filled and filled + weight > FIGURES_PER_COMMAND:
            yield page
            page, filled = Market(synthetic=market.synthetic), 0
        page = page.model_copy(
            update={
                "as_of": page.as_of or part.as_of,
                "quotes": page.quotes + part.quotes,
                "fixings": page.fixings + part.fixings,
                "histories": page.histories + part.histories,
            }
        )
        filled += weight
    if filled:
        yield page


def _parts(market: Market) -> Iterator[tuple[Market, int]]:
    """Pieces that each fit a command, with their size in figures. A curve is never split."""
    for fixings in market.fixings:
        for values in _chunks(fixings.values, FIGURES_PER_COMMAND // 2):
            piece = fixings.model_copy(update={"values": values})
            yield Market(fixings=(piece,)), 2 * len(values) + _WEIGHT_OF_A_SERIES
    for history in market.histories:
        width = len(history.tenors) + 2
        for rows in _chunks(history.rows, max(1, FIGURES_PER_COMMAND // width)):
            part = history.model_copy(update={"rows": rows})
            yield Market(histories=(part,)), width * len(rows) + _WEIGHT_OF_A_SERIES
    curves: dict[str, list[Quote]] = {}
    for quote in market.quotes:
        curves.setdefault(quote.curve, []).append(quote)
    for quotes in curves.values():
        weight = len(quotes) * FIGURES_PER_COMMAND // QUOTES_PER_COMMAND
        yield Market(as_of=market.as_of, quotes=tuple(quotes)), weight


def _chunks(by_day: Mapping[date, V], size: int) -> Iterator[dict[date, V]]:
    days = iter(sorted(by_day))
    while chunk := {day: by_day[day] for day in islice(days, size)}:
        yield chunk
