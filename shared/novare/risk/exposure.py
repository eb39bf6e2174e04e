"""What terms are worth under one snapshot, and what they gain or lose in each of its scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import ClassVar, TypeVar

from novare.conventions.money import round_amount
from novare.risk.arrays import Floats, packed, unpacked
from novare.risk.scenarios import Quantiles
from novare.rulebook.margin_model import LiquidationGroup

BASIS_POINT = 0.0001
_KIND = "exposure"
Key = TypeVar("Key", bound=str)
Amount = TypeVar("Amount", float, Floats)


@dataclass(frozen=True, slots=True, eq=False)
class Exposure:
    """Exposures of one snapshot add exactly, in any order. The size is that of one trade's.

    `profits` are in EUR, by scenario. `reference_positions` has, for each NDF pair, the EUR value
    of the reference currency that is still to be fixed. `rate_positions` has, for each forecast
    curve, the EUR gain if its rates alone rise by a basis point, to the first order.
    """

    NONE: ClassVar["Exposure"]

    snapshot_id: str | None
    quantiles: Quantiles
    unrounded_values: Mapping[str, float]
    profits: Mapping[LiquidationGroup, Floats]
    reference_positions: Mapping[str, float]
    rate_positions: Mapping[str, float] = field(default_factory=dict)

    @property
    def values(self) -> Mapping[str, Decimal]:
        """The present value in each currency, rounded as an amount of it (VIII 1.10.2)."""
        return {
            currency: round_amount(Decimal(value), currency)
            for currency, value in sorted(self.unrounded_values.items())
        }

    def __add__(self, other: "Exposure") -> "Exposure":
        if self.snapshot_id is None or other.snapshot_id is None:
            return other if self.snapshot_id is None else self
        if self.snapshot_id != other.snapshot_id:
            raise ValueError(
                f"Exposures of snapshots {self.snapshot_id} and {other.snapshot_id} do not add."
            )
        return Exposure(
            self.snapshot_id,
            self.quantiles,
            _sum(self.unrounded_values, other.unrounded_values),
            _sum(self.profits, other.profits),
            _sum(self.reference_positions, other.reference_positions),
            _sum(self.rate_positions, other.rate_positions),
        )

    def __neg__(self) -> "Exposure":
        return Exposure(
            self.snapshot_id,
            self.quantiles,
            _negated(self.unrounded_values),
            _negated(self.profits),
            _negated(self.reference_positions),
            _negated(self.rate_positions),
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Exposure) and self.to_bytes() == other.to_bytes()

    def to_bytes(self) -> bytes:
        groups = sorted(self.profits)
        rates = {curve: gain for curve, gain in self.rate_positions.items() if gain}
        amounts = self.unrounded_values, self.reference_positions, rates
        header = self.snapshot_id, self.quantiles, groups, [sorted(e.items()) for e in amounts]
        # Adding zero gives zero one spelling.
        return packed(
            _KIND, header, [self.profits[group] + 0.0 for group in groups], compress=False
        )

    @classmethod
    def from_bytes(cls, record: bytes) -> "Exposure":
        with unpacked(_KIND, record) as ((snapshot, quantiles, groups, amounts), arrays):
            values, references, rates = map(dict, amounts)
            profits = dict(zip(groups, arrays, strict=True))
            return cls(snapshot, Quantiles(*quantiles), values, profits, references, rates)


Exposure.NONE = Exposure(None, Quantiles(0, 0, 0), {}, {}, {})


def _sum(first: Mapping[Key, Amount], second: Mapping[Key, Amount]) -> Mapping[Key, Amount]:
    if not second:
        return first
    total = dict(first)
    for key, amount in second.items():
        total[key] = total[key] + amount if key in total else amount
    return total


def _negated(amounts: Mapping[Key, Amount]) -> Mapping[Key, Amount]:
    return {key: 0.0 - amount for key, amount in amounts.items()} if amounts else amounts
