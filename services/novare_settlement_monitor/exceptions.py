"""What cannot be applied is kept for an operator, and moves no money."""

from collections.abc import Iterator

from novare.conventions.values import Value
from novare.messages.settlement import ExceptionRaised, OpenException, Report
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table
from novare_settlement_monitor.counters import next_number

MATCHING = "Novare: money moves only on a confirmation that agrees with its instruction"


class Raised(Value):
    exception: int


OPEN_EXCEPTIONS = Table("exceptions", OpenException, ordered=True)
RAISED = Table("exceptions-raised", Raised)


def raise_exception(
    state: State,
    cause: str,
    reference: str | None,
    report: Report | None = None,
    clause: str = MATCHING,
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
    yield ExceptionRaised(**dict(kept))
