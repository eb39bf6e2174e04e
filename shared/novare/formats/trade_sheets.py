"""A spreadsheet of plain trades, one to a row."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cache

from pydantic import ValidationError

from novare.conventions.values import describe
from novare.formats.tables.dates import DateColumn
from novare.formats.tables.numbers import NumberColumn, is_percent
from novare.formats.tables.table import Cell, Row, Table, TableError, label
from novare.products.forwards import Fra, Ndf
from novare.products.swap import (
    Adjustment,
    FixedRate,
    FloatingRate,
    InflationRate,
    Leg,
    Offset,
    Swap,
)
from novare.products.trade import Package, Product, Side, Trade
from novare.rulebook.currencies import Currencies
from novare.rulebook.indices import find_index
from novare.rulebook.loader import Rulebook

COLUMNS = (
    *("trade_id", "trade_date", "product", "payer", "receiver", "currency", "notional"),
    *("effective_date", "termination_date", "fixed_rate", "fixed_frequency", "fixed_day_count"),
    *("index", "tenor", "spread", "floating_frequency", "floating_day_count"),
    *("payer_index", "payer_tenor", "payer_spread", "centres", "convention", "payment_lag"),
    *("lag_months", "interpolation", "initial_level"),
    *("forward_rate", "valuation_date", "settlement_date"),
    *("payer_account", "payer_member", "receiver_account", "receiver_member"),
    *("source", "uti", "package_id", "package_size"),
)
_OTHER_HEADINGS = {
    "buyer": "payer",
    "fixedpayer": "payer",
    "seller": "receiver",
    "floatingpayer": "receiver",
    "startdate": "effective_date",
    "enddate": "termination_date",
    "maturitydate": "termination_date",
    "centers": "centres",
}
_HEADINGS = {label(name): name for name in COLUMNS} | _OTHER_HEADINGS
_REMARKS = ("comment", "note", "remark", "description", "book", "portfolio", "trader", "desk")
# `#N/A` and `NaN` are not among them: a formula that failed must not read as no spread.
_BLANKS = ("", "-", "n/a")
_PRODUCTS = ("IRS", "OIS", "BASIS", "FRA", "ZCIS", "SCIS", "NDF")
_FREQUENCIES = {
    "monthly": "1M",
    "quarterly": "3M",
    "semiannual": "6M",
    "semiannually": "6M",
    "annual": "1Y",
    "annually": "1Y",
    "zerocoupon": "1T",
}
_CONVENTIONS = {"modifiedfollowing": "MODFOLLOWING", "noadjustment": "NONE"}
# Written without a percent sign, 0.5 is far likelier to mean 0.5% than 50%.
_LARGEST_PLAIN_RATE = Decimal("0.2")


def read_trade_sheets(tables: Sequence[Table], rulebook: Rulebook) -> Iterator[Trade | TableError]:
    """Each row's trade, or what is wrong with the row. A sheet with no header is passed over."""
    sheets = [(table, table.split(_is_header)) for table in tables]
    if not any(split and split[1] for _, split in sheets):
        raise TableError(
            f"{tables[0].source}: holds no trades. A spreadsheet needs a header with the columns "
            "trade_id and product, and a row for each trade."
        )
    for table, split in sheets:
        if split is not None:
            sheet = _Sheet(table, *split)
            for row in sheet.rows:
                try:
                    yield _TradeRow(sheet, row, rulebook).trade()
                except TableError as error:
                    yield error
                except ValidationError as error:
                    yield TableError(f"{row.source}, row {row.number}: {describe(error)}.")


def _is_header(row: Row) -> bool:
    return {"tradeid", "product"} <= set(map(label, row.texts))


class _Sheet:
    def __init__(self, table: Table, header: Row, rows: Sequence[Row]) -> None:
        self.header = header
        self.rows = [row for row in rows if row.texts != header.texts]
        self.remarks = {
            position
            for position, text in enumerate(header.texts)
            if label(text).removesuffix("s") in _REMARKS
        }
        self.positions: dict[str, int] = {}
        for position, cell in enumerate(header.cells()):
            name = _HEADINGS.get(label(cell.text))
            if name in self.positions:
                raise cell.error(f"is a second column for {name}.")
            if name is not None:
                self.positions[name] = position
        # One sheet has one order of day and month, so any of its dates can show it.
        dated = [position for name, position in self.positions.items() if name.endswith("_date")]
        cells = (row.cell(position) for row in self.rows for position in dated)
        self.dates = DateColumn(cells, century_from=2000)
        self.numbers = cache(
            lambda position, grouped: NumberColumn(
                (row.cell(position) for row in self.rows), table, grouped=grouped
            )
        )


class _TradeRow:
    """Reading a cell uses it up. A filled cell that is left over is refused, never skipped."""

    def __init__(self, sheet: _Sheet, row: Row, rulebook: Rulebook) -> None:
        self._sheet = sheet
        self._row = row
        self._rulebook = rulebook
        self._filled = {at for at, text in enumerate(row.texts) if text.lower() not in _BLANKS}
        self._unread = self._filled - sheet.remarks

    def trade(self) -> Trade:
        trade_id, kind = self._needed("trade_id").text, self._needed("product")
        if kind.text.upper() not in _PRODUCTS:
            raise kind.error(f"is not one of {', '.join(_PRODUCTS)}.")
        sides = self._side("payer"), self._side("receiver")
        if sides[0].party == sides[1].party:
            party = sides[1].party
            apart = {"party": f"{party} (side 2)", "other_ids": (party,)}
            sides = sides[0], Side.model_validate(dict(sides[1]) | apart)
        package_id = self._text("package_id")
        trade = Trade(
            trade_id=trade_id,
            trade_date=self._day("trade_date"),
            product=self._product(kind.text.upper(), sides[0].party, sides[1].party),
            sides=sides,
            source=self._text("source"),
            uti=self._text("uti"),
            package=Package(id=package_id, size=self._whole("package_size"))
            if package_id
            else None,
        )
        for position in sorted(self._unread):
            heading = self._sheet.header.cell(position).shown
            raise self._row.cell(position).error(
                f"stands under {heading}, which is no term of a plain {kind.text.upper()}."
            )
        return trade

    def _side(self, role: str) -> Side:
        return Side(
            party=self._needed(role).text,
            account=self._text(f"{role}_account"),
            clearing_member=self._text(f"{role}_member"),
        )

    def _product(self, kind: str, payer: str, receiver: str) -> Product:
        currency, notional = self._needed("currency").text.upper(), self._number("notional")
        if not re.fullmatch("[A-Z]{3}", currency):
            raise self._needed("currency").error("is not a currency code such as EUR.")
        if kind == "NDF":
            return self._ndf(payer, receiver, currency, notional)
        start, end = self._day("effective_date"), self._day("termination_date")
        adjustment = self._adjustment(currency)
        if kind == "FRA":
            index = self._needed("index").text
            return Fra(
                buyer=payer,
                seller=receiver,
                currency=currency,
                notional=notional,
                fixed_rate=self._rate("fixed_rate"),
                index=index,
                tenors=(self._tenor("tenor"),),
                day_count=self._day_count(index),
                effective_date=start,
                termination_date=end,
                payment_date=start,
                payment_adjustment=adjustment,
            )
        lag = self._whole("payment_lag") if self._has("payment_lag") else 0
        both = {
            "currency": currency,
            "notional": notional,
            "effective_date": start,
            "termination_date": end,
            "adjustment": adjustment,
            "payment_lag": Offset(days=lag) if lag else None,
        }
        first = self._floating("payer_") if kind == "BASIS" else self._fixed(kind)
        second = self._inflation(kind) if kind in ("ZCIS", "SCIS") else self._floating("")
        return Swap(
            legs=(
                Leg.model_validate({"payer": payer, "receiver": receiver, **both, **first}),
                Leg.model_validate({"payer": receiver, "receiver": payer, **both, **second}),
            )
        )

    def _ndf(self, buyer: str, seller: str, currency: str, notional: Decimal) -> Ndf:
        rate = self._number("forward_rate")
        return Ndf(
            reference_currency_buyer=buyer,
            reference_currency_seller=seller,
            reference_currency=currency,
            notional=notional,
            reference_notional=notional * rate,
            forward_rate=rate,
            valuation_date=self._day("valuation_date"),
            settlement_date=self._day("settlement_date"),
        )

    def _fixed(self, kind: str) -> dict[str, object]:
        rate = FixedRate(rate=self._rate("fixed_rate"), compounded=kind == "ZCIS")
        if kind == "ZCIS":
            return {"rate": rate, "frequency": "1T", "day_count": "1/1"}
        day_count = self._needed("fixed_day_count").text.upper()
        return {"rate": rate, "frequency": self._tenor("fixed_frequency"), "day_count": day_count}

    def _floating(self, prefix: str) -> dict[str, object]:
        index = self._needed(f"{prefix}index").text
        tenor = self._tenor(f"{prefix}tenor") if self._has(f"{prefix}tenor") else None
        spread = self._rate(f"{prefix}spread") if self._has(f"{prefix}spread") else Decimal(0)
        # On a basis swap, the stated frequency is for a leg that has no tenor to go by.
        by_tenor = not self._has("floating_frequency") or self._has("payer_index")
        as_fixed = not self._has("floating_frequency") and self._has("fixed_frequency")
        stated = "fixed_frequency" if as_fixed else "floating_frequency"
        return {
            "rate": FloatingRate(index=index, tenor=tenor, spread=spread),
            "frequency": tenor if tenor and by_tenor else self._tenor(stated),
            "day_count": self._day_count(index),
        }

    def _inflation(self, kind: str) -> dict[str, object]:
        level = self._number("initial_level", grouped=False) if self._has("initial_level") else None
        rate = InflationRate.model_validate(
            {
                "index": self._needed("index").text,
                "lag_months": self._whole("lag_months"),
                "interpolation": self._needed("interpolation").text.lower(),
                "initial_level": level,
            }
        )
        if kind == "ZCIS":
            return {"rate": rate, "frequency": "1T", "day_count": "1/1"}
        day_count = self._needed("floating_day_count").text.upper()
        return {
            "rate": rate,
            "frequency": self._tenor("floating_frequency"),
            "day_count": day_count,
        }

    def _adjustment(self, currency: str) -> Adjustment:
        known = self._rulebook.table(Currencies).currencies.get(currency)
        centres = (
            known.centre if known and not self._has("centres") else self._needed("centres").text
        )
        convention = label(self._text("convention") or "MODFOLLOWING")
        return Adjustment(
            convention=_CONVENTIONS.get(convention, convention.upper()),
            centres=tuple(re.findall(r"\w+", centres.upper())),
        )

    def _day_count(self, index: str) -> str:
        if self._has("floating_day_count"):
            return self._needed("floating_day_count").text.upper()
        if known := find_index(self._rulebook, index):
            return known.day_count
        raise TableError(
            f"{self._row.source}, row {self._row.number}: the index {index[:80]!r} is not known. "
            "Write its label, such as EUR-EURIBOR, or give a floating_day_count."
        )

    def _has(self, name: str) -> bool:
        return self._sheet.positions.get(name) in self._filled

    def _needed(self, name: str) -> Cell:
        if not self._has(name):
            raise TableError(f"{self._row.source}, row {self._row.number}: {name} is missing.")
        self._unread.discard(position := self._sheet.positions[name])
        return self._row.cell(position)

    def _text(self, name: str) -> str | None:
        return self._needed(name).text if self._has(name) else None

    def _day(self, name: str) -> date:
        return self._sheet.dates.read(self._needed(name))

    def _tenor(self, name: str) -> str:
        cell = self._needed(name)
        tenor = _FREQUENCIES.get(label(cell.text)) or cell.text.upper().replace(" ", "")
        if not re.fullmatch(r"[1-9][0-9]{0,3}[DWMY]|1T", tenor):
            raise cell.error("is not a period written as 3M, 1Y or, for the whole term, 1T.")
        return tenor

    def _number(self, name: str, *, grouped: bool = True) -> Decimal:
        cell = self._needed(name)
        if is_percent(cell):
            raise cell.error(f"is a percentage, which {name} cannot be.")
        return self._sheet.numbers(cell.column - 1, grouped).read(cell)

    def _whole(self, name: str) -> int:
        number = self._number(name, grouped=False)
        if number != int(number):
            raise self._needed(name).error("is not a whole number.")
        return int(number)

    def _rate(self, name: str) -> Decimal:
        cell = self._needed(name)
        rate = self._sheet.numbers(cell.column - 1, False).read(cell)
        if is_percent(cell):
            return rate
        if "%" in self._sheet.header.cell(cell.column - 1).text:
            return rate.scaleb(-2)
        if abs(rate) > _LARGEST_PLAIN_RATE:
            raise cell.error(f"could be {rate:f}% or {rate.scaleb(2):f}%. Write the percent sign.")
        return rate
