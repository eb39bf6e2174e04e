"""Runs every criterion that bears on a trade."""

import re
from datetime import date
from functools import cache

from novare.conventions.calendars import UnknownCodeError, UnresolvableError
from novare.products.trade import Trade
from novare.rulebook.loader import Rulebook
from novare.rulebook.reasons import Reason
from novare_novation.criteria import (  # noqa: F401  Importing a module registers its criteria.
    business_days,
    fixed_amounts,
    floating_amounts,
    fras,
    ndfs,
    structure,
    stubs,
    terms,
)
from novare_novation.criteria.candidate import Candidate
from novare_novation.criteria.registry import CRITERIA, INCOMPLETE

_CLOSED_LISTS = ("VIII 2.1.5.1(13)", "VIII 2.1.5.1(14)(a)", "VIII 2.1.5.1(15)")


def assess(trade: Trade, novation_date: date, rulebook: Rulebook) -> tuple[Reason, ...]:
    """Every product criterion that the trade breaks, in the rulebook's order.

    A trade that breaks none is eligible, and resolves.
    """
    return breaches(Candidate(trade, novation_date, rulebook))


def breaches(candidate: Candidate) -> tuple[Reason, ...]:
    reasons = []
    for clause, check in CRITERIA[candidate.kind]:
        try:
            for found in check(candidate):
                reasons.append(
                    Reason(clause=clause, message=found) if isinstance(found, str) else found
                )
        except UnresolvableError as error:
            # What cannot be checked is not passed.
            if candidate.fault is None:
                reasons.append(Reason(clause=INCOMPLETE, message=str(error)))
    if not reasons:
        return ()
    if isinstance(candidate.fault, UnknownCodeError) and any(
        reason.clause in _CLOSED_LISTS for reason in reasons
    ):
        # The record is complete. It names a code that is not eligible, and that is said already.
        reasons.remove(Reason(clause=INCOMPLETE, message=str(candidate.fault)))
    return tuple(sorted(dict.fromkeys(reasons), key=lambda reason: _position(reason.clause)))


@cache
def _position(clause: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(3), clause)
