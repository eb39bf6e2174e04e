"""What cannot be applied or needs a choice is kept for an operator."""

from collections.abc import Iterator
from typing import Literal

from novare.conventions.values import Value
from novare.messages.settlement import ExceptionRaised, ExceptionResolved, OpenException, Report
from novare.rulebook.reasons import Reason
from novare.runtime.counters import next_number
from novare.runtime.state import State, Table

MATCHING = "Novare: money moves only on a confirmation that agrees with its instruction"
Awaited = Literal["delivery", "late-delivery", "cash", "exchange-rate"]


class Raised(Value):
    exception: int


OPEN_EXCEPTIONS = Table("exceptions", OpenException, ordered=True)
RAISED = Table("exceptions-raised", Raised)
AWAITED = Table("exceptions-awaited", Raised, ordered=True)


def raise_exception(
    state: State,
    cause: str,
    reference: str | None,
    report: Report | None = None,
    clause: str = MATCHING,
    awaits: Awaited | None = None,
) -> Iterator[ExceptionRaised]:
    """A report that is sent again raises no second exception."""
    key = None if report is None else (report.fingerprint, *report.references)
    if key is not None and state.get(RAISED, key) is not None:
        return
    number = next_number(state, "exceptions")
    reason = Reason(clause=clause, message=cause)
    kept = OpenException(exception=number, reason=reason, reference=reference, report=report)
    state.put(OPEN_EXCEPTIONS, number, kept)
    if key is not None:
        state.put(RAISED, key, Raised(exception=number))
    if awaits is not None:
        state.put(AWAITED, (reference or "", awaits, number), Raised(exception=number))
    yield ExceptionRaised(**dict(kept))


def clear_exceptions(
    state: State, reference: str, awaited: Awaited, note: str
) -> Iterator[ExceptionResolved]:
    """Closes the exceptions that were waiting for what has now been dealt with."""
    for raised in state.drain(AWAITED, (reference, awaited)):
        if state.get(OPEN_EXCEPTIONS, raised.exception) is not None:
            state.delete(OPEN_EXCEPTIONS, raised.exception)
            yield ExceptionResolved(exception=raised.exception, note=note)
