"""Market data as it is loaded: quotes, fixings and histories. Rates are fractions.

One name serves a curve and its fixings: `EUR-ESTR`, `EUR-EURIBOR-6M`, `HICPxT`, `USD/INR`.
"""

from typing import Literal

from pydantic import Field

from novare.conventions.values import Day, Identifier, Number, Value
from novare.products.swap import Tenor


class Quote(Value):
    """One instrument of a curve.

    A `fra` begins `start` after spot. A `basis` is the spread on this curve's leg of a swap against
    the curve `against`. An `fx_forward` is an outright rate. An `fx_spot` has no tenor.
    """

    curve: Identifier
    instrument: Literal["deposit", "fra", "swap", "basis", "fx_spot", "fx_forward"]
    tenor: Tenor | None = None
    start: Tenor | None = None
    against: Identifier | None = None
    value: Number

    @property
    def name(self) -> str:
        """Tells the instrument from every other, as `EUR-EURIBOR-6M fra 3M+6M`."""
        term = "+".join(tenor for tenor in (self.start, self.tenor) if tenor)
        against = self.against and f"against {self.against}"
        return " ".join(word for word in (self.curve, self.instrument, term, against) if word)


class Fixings(Value):
    """Published values by date. An inflation level is dated the first of its month."""

    index: Identifier
    values: dict[Day, Number]


class History(Value):
    """Daily levels of a risk factor, from which scenarios are drawn.

    `factor` is a currency (continuously compounded zero rates, which move all of its curves), an
    inflation index (zero rates) or an FX pair (spot, with no tenors and one value a row).
    """

    factor: Identifier
    tenors: tuple[Tenor, ...] = ()
    rows: dict[Day, tuple[Number | None, ...]]


class Market(Value):
    """Any part of a market. The quotes are those of `as_of`. `synthetic` marks made-up data.

    `left_out` says what a reader found in its file and did not take. It stays off the wire.
    """

    as_of: Day | None = None
    synthetic: bool = False
    quotes: tuple[Quote, ...] = ()
    fixings: tuple[Fixings, ...] = ()
    histories: tuple[History, ...] = ()
    left_out: tuple[str, ...] = Field((), exclude=True)
