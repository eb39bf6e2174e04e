"""Whether a trade's product is eligible, and how that is printed."""

import json
from datetime import date
from typing import NamedTuple

import typer

from novare.products.classification import currency_of, product_type
from novare.products.reading import Reading
from novare.products.trade import ProductType
from novare.rulebook.loader import Rulebook
from novare.rulebook.reasons import Reason
from novare_cli.terminal import printable
from novare_novation.criteria import assess, calendar_warnings

_COLUMNS = "{:<12}  {:<7}  {:<8}  {:<24}  {}"
HEADING = _COLUMNS.format("Verdict", "Product", "Currency", "Trade", "File")


class Verdict(NamedTuple):
    file: str
    trade_id: str | None
    product: ProductType | None
    currency: str | None
    reasons: tuple[Reason, ...]
    dropped: tuple[Reason, ...]
    warnings: tuple[Reason, ...] = ()

    def as_json(self) -> str:
        record = {
            "file": self.file,
            "trade_id": self.trade_id,
            "product": self.product,
            "currency": self.currency,
            "eligible": not self.reasons,
            "reasons": [dict(reason) for reason in self.reasons],
        }
        for name, notes in (("dropped", self.dropped), ("warnings", self.warnings)):
            if notes:
                record[name] = [dict(note) for note in notes]
        return json.dumps(record)

    def as_text(self) -> str:
        word, colour = ("not eligible", "red") if self.reasons else ("eligible", "green")
        cells = (self.product, self.currency, self.trade_id, self.file)
        shown = (printable(cell or "-").replace("\n", " ") for cell in cells)
        lines = [_COLUMNS.format(typer.style(f"{word:<12}", fg=colour), *shown)]
        for prefix, notes in (
            ("", self.reasons),
            ("Dropped: ", self.dropped),
            ("Warning: ", self.warnings),
        ):
            for note in notes:
                clause = typer.style(f"{note.clause:<26}", fg="yellow" if prefix else colour)
                message = printable(note.message).replace("\n", " ")
                lines.append(f"    {clause} {prefix}{message}")
        return "\n".join(lines)


def verdict(file: str, reading: Reading, day: date | None, rulebook: Rulebook) -> Verdict:
    """With no `day`, as if the trade were novated on its trade date."""
    trade = reading.trade
    if trade is None:
        known = (reading.trade_id, reading.product, reading.currency)
        return Verdict(file, *known, reading.refusals, reading.dropped)
    day = day or trade.trade_date
    reasons = reading.refusals + assess(trade, day, rulebook)
    return Verdict(
        file,
        reading.trade_id,
        product_type(trade.product, rulebook),
        currency_of(trade.product),
        reasons,
        reading.dropped,
        () if reasons else calendar_warnings(trade, rulebook),
    )
