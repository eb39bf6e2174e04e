"""Everything that valuation needs of one day's market: curves, fixings and scenarios."""

import hashlib
from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from novare.conventions.tenors import add_tenor, standard_tenor
from novare.conventions.values import BadInputError
from novare.products.floating_rates import FixingsByName
from novare.risk.arrays import packed, unpacked
from novare.risk.curves import Curve, fx_curve, inflation_curve
from novare.risk.determinations import NONE, Determinations
from novare.risk.errors import CannotValueError
from novare.risk.market import Market, Quote
from novare.risk.scenarios import Moves, Quantiles, Scenarios, draw_scenarios, usable_series
from novare.rulebook.curves import CurveConventions
from novare.rulebook.loader import Rulebook
from novare.rulebook.margin_model import MarginModel
from novare.rulebook.market_data import MarketDataRules

_KIND = "market snapshot"


@dataclass(frozen=True, eq=False, repr=False)
class Snapshot:
    """`before_switch` is the same market on the old discounting, in the days from a switch."""

    as_of: date
    synthetic: bool
    curves: Mapping[str, Curve]
    fixings: FixingsByName
    scenarios: Scenarios
    warnings: tuple[str, ...]
    determinations: Determinations = NONE
    before_switch: "Snapshot | None" = None

    @cached_property
    def id(self) -> str:
        """A hash of the content."""
        return hashlib.sha256(self._packed(compress=False)).hexdigest()[:16]

    def to_bytes(self) -> bytes:
        return self._packed(compress=True)

    @classmethod
    def from_bytes(cls, record: bytes) -> "Snapshot":
        with unpacked(_KIND, record) as (header, arrays):
            curves = {name: Curve(next(arrays), next(arrays)) for name in header["curves"]}
            fixings = {
                name: _fixings_from(next(arrays), values)
                for name, values in header["fixings"].items()
            }
            moves = {name: Moves(next(arrays), next(arrays)) for name in header["factors"]}
            scenarios = Scenarios(next(arrays), Quantiles(*header["quantiles"]), moves)
            as_of, warnings = date.fromisoformat(header["as_of"]), tuple(header["warnings"])
            determined = Determinations.model_validate(header.get("determinations", {}))
            before = header.get("before_switch")
            before = before and cls.from_bytes(b64decode(before))
            market = (as_of, header["synthetic"], curves, fixings, scenarios)
            return cls(*market, warnings, determined, before)

    def _packed(self, *, compress: bool) -> bytes:
        arrays: list[NDArray[Any]] = [array for curve in self.curves.values() for array in curve]
        for values in self.fixings.values():
            # Steps between days compress to almost nothing.
            arrays.append(np.diff([day.toordinal() for day in values], prepend=0).astype(np.int32))
        for moves in self.scenarios.moves.values():
            arrays += moves
        header = {
            "as_of": self.as_of.isoformat(),
            "synthetic": self.synthetic,
            "curves": list(self.curves),
            "fixings": {
                name: " ".join(map(str, values.values())) for name, values in self.fixings.items()
            },
            "factors": list(self.scenarios.moves),
            "quantiles": self.scenarios.quantiles,
            "warnings": self.warnings,
        }
        if determined := self.determinations.model_dump(mode="json", exclude_defaults=True):
            header["determinations"] = determined
        if self.before_switch is not None:
            before = self.before_switch._packed(compress=compress)
            header["before_switch"] = b64encode(before).decode()
        return packed(_KIND, header, [*arrays, self.scenarios.days], compress=compress)


def _fixings_from(steps: NDArray[Any], values: str) -> dict[date, Decimal]:
    days = map(date.fromordinal, steps.cumsum().tolist())
    return dict(zip(days, map(Decimal, values.split()), strict=True))


def build_snapshot(
    market: Market, rulebook: Rulebook, determinations: Determinations = NONE
) -> Snapshot:
    """Builds what it can from what was known on `as_of`. `warnings` names the rest."""
    from novare.risk.bootstrap import rate_curves  # A worker that only loads needs none of this.

    as_of = market.as_of
    if as_of is None:
        raise CannotValueError("The market has no date: it needs a day's quotes.")
    conventions, model = rulebook.table(CurveConventions), rulebook.table(MarginModel)
    warnings: list[str] = []
    fixings = _known_fixings(market, as_of, conventions)
    curves: dict[str, Curve] = {}
    rates = {}
    for name, quotes in _by_curve(market).items():
        try:
            if "/" in name:
                curves[name] = fx_curve(name, quotes, as_of, rulebook)
            elif name in conventions.inflation_lags:
                lag = conventions.inflation_lags[name]
                curves[name] = inflation_curve(quotes, fixings.get(name, {}), as_of, lag)
            else:
                rates[name] = quotes
        except BadInputError as error:
            warnings.append(f"The curve {name} is left out: {str(error).rstrip('.')}.")
    discounting = conventions.discount_curves | determinations.discount_curves
    curves |= rate_curves(rates, discounting, as_of, rulebook, warnings)
    for name, neighbour in _neighbours(curves, rates, as_of, conventions).items():
        curves[name] = curves[neighbour]
        warnings.append(f"{name} has no quotes and is forecast from {neighbour}.")
    jumps = rulebook.table(MarketDataRules).jumps
    series = usable_series(market.histories, as_of, model, jumps, warnings)
    scenarios = draw_scenarios(series, model)
    if 0 < scenarios.quantiles.filtered < model.filtered_scenarios:
        warnings.append(
            f"The history gives {scenarios.quantiles.filtered} filtered scenarios, "
            f"not {model.filtered_scenarios}."
        )
    for name in sorted(curves):
        factor = name if "/" in name or name in conventions.inflation_lags else name[:3]
        if factor not in scenarios.moves:
            del curves[name]
            warnings.append(f"The curve {name} is left out: there is no history of {factor}.")
    curves = dict(sorted(curves.items()))
    return Snapshot(
        as_of, market.synthetic, curves, fixings, scenarios, tuple(warnings), determinations
    )


def _by_curve(market: Market) -> dict[str, list[Quote]]:
    """In an order of their own, so that the order of loading does not matter. The last wins."""
    latest = {
        (
            quote.curve,
            quote.instrument,
            standard_tenor(quote.tenor) if quote.tenor else "",
            standard_tenor(quote.start) if quote.start else "",
            quote.against or "",
        ): quote
        for quote in market.quotes
    }
    quotes = defaultdict(list)
    for key in sorted(latest):
        quotes[key[0]].append(latest[key])
    return quotes


def _known_fixings(market: Market, as_of: date, conventions: CurveConventions) -> FixingsByName:
    known: dict[str, dict[date, Decimal]] = defaultdict(dict)
    for fixings in market.fixings:
        # No level of an inflation index is published before its month is over.
        monthly = fixings.index in conventions.inflation_lags
        last = as_of - timedelta(as_of.day if monthly else 0)
        for day, value in fixings.values.items():
            if day <= last:
                known[fixings.index][day] = value
    return {name: dict(sorted(known[name].items())) for name in sorted(known)}


def _neighbours(
    curves: Mapping[str, Curve],
    quoted: Mapping[str, object],
    as_of: date,
    conventions: CurveConventions,
) -> dict[str, str]:
    """For each tenor without quotes, the nearest of its index that has a curve."""
    neighbours = {}
    for index, terms in conventions.term_rates.items():
        ends = {f"{index}-{tenor}": add_tenor(as_of, tenor) for tenor in terms.tenors}
        for name, end in ends.items():
            built = [(abs(ends[other] - end), other) for other in ends if other in curves]
            if built and name not in quoted:
                neighbours[name] = min(built)[1]
    return neighbours
