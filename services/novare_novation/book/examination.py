"""Every criterion of one trade but margin, as things stand at the time (VIII 1.2.3(1)11)."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

from novare.risk.errors import CannotValueError
from novare.risk.terms import Terms, terms_of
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


@dataclass
class Examined:
    """With no `reasons` there are two `sides`. Terms and risk are those of the first."""

    state: State
    submission: Submission
    time: datetime
    day: date
    sides: list[ClearingSide]
    reasons: list[Reason]

    @cached_property
    def terms(self) -> Terms:
        product = self.submission.trade.product
        return terms_of(product, self.sides[0].party, self.day, self.state.rulebook)

    @cached_property
    def risk(self) -> Risk:
        market = valuation(self.state, self.time)
        try:
            return risk_of(market, self.terms)
        except CannotValueError:
            raise
        except Exception as error:
            # No state is read or changed here, so no trade's terms may stop every other trade.
            raise CannotValueError(f"Its terms could not be processed: {error!r}") from error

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
