"""Prints events: as JSON lines, or as tables for a person."""

import json
import re
import sys
from collections.abc import Iterable
from datetime import datetime, tzinfo
from decimal import Decimal

from rich import box
from rich.console import Console
from rich.table import Table

from novare_cli.event_tables import VIEWS, View
from novare_cli.events import Event
from novare_cli.trade_input import printable

_ENVELOPE = ("type", "version", "id", "causation_id")
_AMOUNT = re.compile(r"-?\d+\.\d+")
_INSTANT = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+Z")
_WIDTH_IN_A_PIPE = 120


class EventPrinter:
    def __init__(self, as_json: bool, zone: tzinfo) -> None:
        self._as_json = as_json
        self._zone = zone
        width = None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE
        self._console = Console(markup=False, highlight=False, emoji=False, width=width)

    def say(self, text: str, style: str | None = None) -> None:
        if not self._as_json:
            self._console.print(printable(text), style=style)

    def heading(self, time: datetime) -> None:
        if not self._as_json:
            self._console.print()
            self._console.rule(f"{time.astimezone(self._zone):%A %Y-%m-%d %H:%M}", align="left")

    def events(self, events: Iterable[Event]) -> None:
        if self._as_json:
            for event in events:
                print(json.dumps(event))
            sys.stdout.flush()
            return
        tables: dict[str, tuple[View, list[Event]]] = {}
        for event in events:
            for view in VIEWS.get(event["type"], (_plain_view(event),)):
                tables.setdefault(view.title, (view, []))[1].extend(view.rows(event))
        for view, rows in tables.values():
            if rows:
                self._print_table(view, rows)

    def _print_table(self, view: View, rows: list[Event]) -> None:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, header_style="dim")
        for heading, name in view.columns.items():
            numbers = all(_is_number(row[name]) for row in rows if row.get(name) is not None)
            table.add_column(heading, justify="right" if numbers else "left", overflow="fold")
        for row in rows:
            table.add_row(*(self._cell(row.get(name)) for name in view.columns.values()))
        self._console.print(f"\n{view.title}", style="bold")
        self._console.print(table)

    def _cell(self, value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, list):
            return ", ".join(map(self._cell, value))
        if isinstance(value, dict):
            return " ".join(f"{k}={self._cell(v)}" for k, v in value.items() if v is not None)
        if _is_number(value):
            return f"{Decimal(str(value)):,f}"
        if isinstance(value, str) and _INSTANT.fullmatch(value):
            return f"{datetime.fromisoformat(value).astimezone(self._zone):%Y-%m-%d %H:%M}"
        return "" if value is None else printable(str(value))


def _is_number(value: object) -> bool:
    return type(value) is int or (isinstance(value, str) and bool(_AMOUNT.fullmatch(value)))


def _plain_view(event: Event) -> View:
    fields = {name: value for name, value in event.items() if name not in (*_ENVELOPE, "time")}
    row = {"time": event.get("time"), "fields": fields}
    return View(event["type"], {"Time": "time", "Fields": "fields"}, lambda _: [row])
