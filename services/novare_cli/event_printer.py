"""Prints events: as JSON lines, or as tables for a person."""

import json
import sys
from collections.abc import Iterable, Sequence
from datetime import datetime, tzinfo
from decimal import Decimal

from rich import box
from rich.console import Console
from rich.table import Table

from novare_cli.events import Event
from novare_cli.terminal import printable
from novare_cli.views import VIEWS
from novare_cli.views.view import View, is_figure, typed

_ENVELOPE = ("type", "version", "id", "causation_id")
_RANKS = {name: rank for rank, name in enumerate(VIEWS)}
_WIDTH_IN_A_PIPE = 120
Tables = list[tuple[View, list[Event]]]


class EventPrinter:
    def __init__(self, as_json: bool, zone: tzinfo) -> None:
        self._as_json = as_json
        self._zone = zone
        self._time: datetime | None = None
        width = None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE
        self._console = Console(markup=False, highlight=False, emoji=False, width=width)

    def say(self, text: str, style: str | None = None) -> None:
        if not self._as_json:
            self._console.print(printable(text), style=style)

    def scene(self, time: datetime, text: str | None, events: Sequence[Event]) -> None:
        """The text, and then the events under the time at which each happened."""
        if self._as_json:
            self.events(events)
            return
        by_time: dict[datetime, list[Event]] = {}
        for event in events:
            when = datetime.fromisoformat(event["time"]) if "time" in event else time
            by_time.setdefault(when, []).append(event)
        shown = [(when, tables) for when in sorted(by_time) if (tables := _tables(by_time[when]))]
        if text or shown:
            self._heading(shown[0][0] if shown else time, always=True)
        if text:
            self.say(text.strip())
        for when, tables in shown:
            self._heading(when)
            self._print_tables(tables)

    def events(self, events: Iterable[Event]) -> None:
        if not self._as_json:
            self._print_tables(_tables(events))
            return
        for event in events:
            print(json.dumps(event))
        sys.stdout.flush()

    def _heading(self, time: datetime, *, always: bool = False) -> None:
        if time != self._time or always:
            self._console.print()
        if time != self._time:
            self._console.rule(f"{time.astimezone(self._zone):%A %Y-%m-%d %H:%M}", align="left")
        self._time = time

    def _print_tables(self, tables: Tables) -> None:
        for view, rows in tables:
            cells = [[_field(row, name) for name in view.columns.values()] for row in rows]
            table = Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="dim")
            for heading, column in zip(view.columns, zip(*cells, strict=True), strict=True):
                numbers = all(is_figure(each) for each in column if each is not None)
                table.add_column(heading, justify="right" if numbers else "left", overflow="fold")
            for row in cells:
                table.add_row(*map(self._cell, row))
            self._console.print(f"\n{view.title}", style="bold")
            self._console.print(table)

    def _cell(self, value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, list | tuple):
            return ", ".join(map(self._cell, value))
        if isinstance(value, dict):
            return " ".join(f"{k}={self._cell(v)}" for k, v in value.items() if v is not None)
        if is_figure(value):
            return f"{Decimal(str(value)):,f}"
        if isinstance(value, datetime):
            return f"{value.astimezone(self._zone):%Y-%m-%d %H:%M}"
        return "" if value is None else printable(str(value))


def _tables(events: Iterable[Event]) -> Tables:
    """In the order of the views, which follows cause and effect better than that of topics."""
    tables: dict[str, tuple[View, list[Event]]] = {}
    shown = (typed(event) for event in events if VIEWS.get(event["type"]) != ())
    for event in sorted(shown, key=lambda each: _RANKS.get(each["type"], len(_RANKS))):
        for view in VIEWS.get(event["type"], (_plain_view(event),)):
            tables.setdefault(view.title, (view, []))[1].extend(view.rows(event))
    return [(view, rows) for view, rows in tables.values() if rows]


def _field(row: Event, path: str) -> object:
    name, _, rest = path.partition(".")
    return _field(row.get(name) or {}, rest) if rest else row.get(name)


def _plain_view(event: Event) -> View:
    fields = {name: value for name, value in event.items() if name not in (*_ENVELOPE, "time")}
    return View(event["type"], {"Fields": "fields"}, lambda _: [{"fields": fields}])
