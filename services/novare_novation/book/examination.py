"""Every criterion of one trade but margin, as things stand at the time (VIII 1.2.3(1)11)."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from novare.conventions.lockstep import Stages, finished
from novare.messages.book import CheckedTrade
from novare.risk.errors import CannotValueError
from novare.risk.terms import Terms, terms_of
from novare.risk.valuation import Valuation
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare_novation.book.bunched_orders import allocation_faults
from novare_novation.book.margin import CLAUSE, Risk, risk_of
from novare_novation.book.market import valuation
from novare_novation.book.restrictions import restriction_faults
from novare_novation.book.sides import ClearingSide, clearing_sides
from novare_novation.book.submissions import Submission
from novare_novation.criteria import assess


class Mirrored(NamedTuple):
    """A trade from each of its two sides. `values` are to the first, by currency."""

    terms: tuple[Terms, Terms]
    flows: tuple[str | None, str | None]
    risks: tuple[Risk, Risk]
    values: Mapping[str, Decimal]


@dataclass
class Examined:
    """With no `reasons` there are two `sides`. `risk` is that of the first."""

    state: State
    submission: Submission
    time: datetime
    day: date
    sides: list[ClearingSide]
    reasons: list[Reason]

    @cached_property
    def mirrored(self) -> Mirrored:
        market, checked = valuation(self.state, self.time), self.submission.checked
        try:
            if checked.flows is not None and checked.assessed_for == self.day:
                return self.state.lockstep.result(_from_flows, market, checked.flows)
            product, party = self.submission.trade.product, self.sides[0].party
            return finished(
                _mirrored(market, terms_of(product, party, self.day, self.state.rulebook))
            )
        except CannotValueError:
            raise
        except Exception as error:
            # No state is read or changed here, so no trade's terms may stop every other trade.
            raise CannotValueError(f"Its terms could not be processed: {error!r}") from error

    @property
    def risk(self) -> Risk:
        return self.mirrored.risks[0]

    @property
    def accounts(self) -> tuple[str, str]:
        return self.sides[0].account, self.sides[1].account

    def valued(self) -> "Examined":
        """A trade is never accepted with a risk that could not be valued."""
        if not self.reasons:
            try:
                _ = self.risk
            except CannotValueError as error:
                self.reasons.append(unvalued(error))
        return self


def value_ahead(state: State, trades: Sequence[CheckedTrade], time: datetime) -> None:
    with suppress(CannotValueError):
        market = valuation(state, time)
        cases = [(market, each.flows) for each in trades if each.flows is not None]
        state.lockstep.prepare(_from_flows, cases)


def _from_flows(market: Valuation, flows: str) -> Stages[Mirrored]:
    terms = Terms.from_text(flows)
    yield
    return (yield from _mirrored(market, terms))


def _mirrored(market: Valuation, terms: Terms) -> Stages[Mirrored]:
    risk = risk_of(market, terms)
    yield
    opposite = -terms
    flows = terms.to_text(), opposite.to_text()
    return Mirrored((terms, opposite), flows, (risk, -risk), risk.exposure.values)


def examine(state: State, submission: Submission, time: datetime) -> Examined:
    checked, day = submission.checked, timetable(state.rulebook).day_of(time)
    reasons = list(checked.refusals)
    sides: list[ClearingSide] = []
    if (trade := checked.trade) is not None:
        sides, faults = clearing_sides(state, trade)
        as_assessed = day == checked.assessed_for
        reasons += [
            *faults,
            *(checked.breaches if as_assessed else assess(trade, day, state.rulebook)),
        ]
        if not reasons:
            reasons += restriction_faults(state, trade.product)
        if trade.allocates is not None and not reasons:
            reasons += allocation_faults(state, trade, sides)
    members = tuple(dict.fromkeys(side.member.member for side in sides))
    return Examined(
        state, submission.model_copy(update={"members": members}), time, day, sides, reasons
    )


def unvalued(error: CannotValueError) -> Reason:
    return Reason(clause=CLAUSE, message=f"The risk cannot be valued. {error}")
