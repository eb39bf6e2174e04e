"""Criteria on Interest Rate Stub Periods (VIII 2.1.5.1(7)). One that has ended does not count."""

from collections.abc import Iterator
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from novare.conventions.schedules import Periods
from novare.conventions.tenors import add_months, add_tenor, standard_tenor
from novare.products.classification import is_zero_coupon
from novare.products.leg_rates import tenor_end
from novare.products.swap import FloatingRate, Stub
from novare.rulebook.reasons import Reason
from novare_novation.criteria.candidate import Candidate, CandidateLeg
from novare_novation.criteria.registry import Findings, criterion


class _LiveStub(NamedTuple):
    leg: CandidateLeg
    periods: Periods
    side: str
    place: int
    stated: Stub | None

    def __str__(self) -> str:
        return f"{self.side} stub of leg {self.leg.number}"

    @property
    def unadjusted(self) -> tuple[date, ...]:
        return self.periods.unadjusted[self.place : self.place + 2]


def _live_stubs(candidate: Candidate, leg: CandidateLeg, *, stated_too: bool) -> list[_LiveStub]:
    """With `stated_too`, also a regular period for which the record states a stub's terms."""
    periods, terms = leg.periods, leg.terms
    if periods is None:
        return []
    found = []
    last = len(periods.dates) - 2
    if periods.front_stub or (stated_too and terms.front_stub):
        stated = terms.front_stub or (None if last else terms.back_stub)
        found.append(_LiveStub(leg, periods, "front", 0, stated))
    if periods.back_stub or (stated_too and terms.back_stub):
        stated = terms.back_stub or (None if last else terms.front_stub)
        found.append(_LiveStub(leg, periods, "back", last, stated))
    return [stub for stub in found if periods.dates[stub.place + 1] > candidate.novation_date]


@criterion("VIII 2.1.5.1(7)(a)", "IRS", "BASIS", "OIS", "SCIS")
def stub_positions(candidate: Candidate) -> Findings:
    # A leg that is one short period has no regular period for a stub to stand before or after.
    first, second = (
        [stub.side for stub in _live_stubs(candidate, leg, stated_too=False)]
        if leg.periods and len(leg.periods.dates) > 2
        else []
        for leg in candidate.legs
    )
    if not first and not second:
        return
    counts = sorted((len(first), len(second)))
    if counts == [1, 1] and first != second:
        yield _limb("(a)(aa)", f"Leg 1 has a {first[0]} stub and leg 2 a {second[0]} stub.")
    if counts[1] == 2 and candidate.kind not in ("IRS", "OIS"):
        yield _limb("(a)(bb)(i)", "Only an IRS or an OIS may have two stubs on one leg.")
    if counts == [1, 2]:
        yield _limb("(a)(bb)(ii)", "One leg has two stubs, so the other must have two or none.")
    legs = candidate.legs
    if any(leg.kind == "term" and leg.terms.compounding != "none" for leg in legs):
        yield _limb("(a)(cc)(i)", "A swap with compounded floating amounts may have no stub.")
    if any(is_zero_coupon(leg.terms) for leg in legs):
        yield _limb("(a)(cc)(ii)", "A swap with zero coupon payments may have no stub.")


@criterion("VIII 2.1.5.1(7)(b)", "IRS", "BASIS", "SCIS")
def long_stub_length(candidate: Candidate) -> Findings:
    """The minimum of one day always holds, for a period with no days is never built."""
    months = candidate.limits.long_stub_months.get(_table_key(candidate))
    for leg in candidate.legs:
        if months is None or leg.kind == "fixed":
            continue
        for stub in _live_stubs(candidate, leg, stated_too=False):
            start, end = stub.unadjusted
            if end > max(add_months(start, months), add_tenor(start, stub.periods.terms.frequency)):
                yield f"The {stub}, from {start} to {end}, is longer than {months} months."


@criterion("VIII 2.1.5.1(7)(c)", "IRS", "BASIS", "SCIS")
def stub_rates(candidate: Candidate) -> Findings:
    for leg in candidate.legs:
        if leg.kind in ("term", "inflation"):
            for stub in _live_stubs(candidate, leg, stated_too=True):
                yield from _stub_rate(candidate, stub)


def _stub_rate(candidate: Candidate, stub: _LiveStub) -> Findings:
    stated, rate = stub.stated or Stub(), stub.leg.terms.rate
    own_tenor = rate.tenor if isinstance(rate, FloatingRate) else None
    initial_rate = rate.initial_rate if isinstance(rate, FloatingRate) else None
    if stated.amount is not None:
        yield f"The {stub} is an amount. It must be a rate, a tenor or two tenors."
    elif stated.rate is not None:
        if stub.place:
            yield _limb("(c)(aa)", f"The {stub} has an agreed rate, which only a front stub may.")
    elif stub.place == 0 and initial_rate is not None:
        return
    elif tenors := stated.tenors or ((own_tenor,) if own_tenor else ()):
        yield from _stub_tenors(candidate, stub, {standard_tenor(tenor) for tenor in tenors})
    else:
        yield f"The {stub} has neither a rate nor a tenor."


def _stub_tenors(candidate: Candidate, stub: _LiveStub, tenors: set[str]) -> Findings:
    listed = candidate.limits.stub_tenors.get(_table_key(candidate))
    if listed is None:
        return
    named = " and ".join(sorted(tenors))
    if not tenors <= set(listed.allowed):
        message = f"The {stub} uses {named}. Eligible are {', '.join(listed.allowed)}."
        clause = listed.clause if len(tenors) == 1 else "VIII 2.1.5.1(7)(c)(cc)"
        yield Reason(clause=clause, message=message)
    elif tenors not in list(_neighbours(candidate, stub, listed.allowed)):
        start, end = stub.unadjusted
        message = f"The {stub}, from {start} to {end}, uses {named}: not its neighbouring tenors."
        yield _limb("(c)(bb)" if len(tenors) == 1 else "(c)(cc)", message)


def _neighbours(
    candidate: Candidate, stub: _LiveStub, tenors: tuple[str, ...]
) -> Iterator[set[str]]:
    """Each choice of one or two tenors that fits the stub, by its unadjusted or adjusted dates."""
    start, end = stub.unadjusted
    yield from _choices(end, {tenor: add_tenor(start, tenor) for tenor in tenors})
    if index := stub.leg.index:
        start, end = stub.periods.dates[stub.place : stub.place + 2]
        ends = {tenor: tenor_end(index, start, tenor, candidate.rulebook) for tenor in tenors}
        yield from _choices(end, ends)


def _choices(end: date, ends: dict[str, date]) -> Iterator[set[str]]:
    yield set([tenor for tenor, day in ends.items() if day <= end][-1:])
    yield set([tenor for tenor, day in ends.items() if day >= end][:1])
    for short, long in pairwise(ends):
        if ends[short] <= end <= ends[long]:
            yield {short, long}


def _table_key(candidate: Candidate) -> str:
    return "SCIS" if candidate.kind == "SCIS" else candidate.currency


def _limb(limb: str, message: str) -> Reason:
    return Reason(clause=f"VIII 2.1.5.1(7){limb}", message=message)
