"""A market file, and what must be said about it because the file itself does not say it."""

from pathlib import Path
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from novare.conventions.values import Day, Identifier, Number, Value
from novare.formats.tables.dates import DateOrder
from novare.formats.tables.numbers import DecimalMark
from novare.products.swap import Tenor

Unit = Literal["percent", "fraction"]


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("is not a time zone such as Europe/London") from None
    return name


class MarketFile(Value):
    """Only `path` is always needed. A reader that needs another option asks for it by name."""

    path: Path
    kind: Literal["quotes", "fixings", "history"] | None = Field(
        default=None, description="What the file is loaded as. FX rates are a history by default."
    )
    name: Identifier | None = Field(
        default=None,
        description="Names an unnamed series, or picks one of several: EUR, EUR-EURIBOR, USD/INR.",
    )
    unit: Unit | None = Field(default=None, description="How interest rates are written.")
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    encoding: Identifier | None = None
    sheet: Identifier | None = None
    column: Identifier | None = Field(default=None, description="The heading of the values.")
    tenors: tuple[Tenor, ...] = Field(
        default=(), description="The maturities of a history's columns, in order."
    )
    time_zone: Annotated[Identifier, AfterValidator(_known_zone)] | None = Field(
        default=None, description="Whose days the file's timestamps are counted in."
    )
    as_of: Day | None = Field(default=None, description="The day whose quotes are taken.")
    eur_overnight: Literal["EONIA", "ESTR"] | None = Field(
        default=None, description="What an ORE file's unnamed EUR overnight quotes refer to."
    )
    points_per_unit: dict[Identifier, Annotated[Number, Field(gt=0)]] = Field(
        default={}, description="By NDF pair, an ORE file's forward points to one currency unit."
    )

    def under(self, folder: Path) -> Self:
        """With a relative path taken from `folder`."""
        return self.model_copy(update={"path": folder / self.path})
