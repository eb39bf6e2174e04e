"""Packages, in one record or in several of one day (VIII 1.2.3(1)12 and 13)."""

from collections.abc import Iterator
from datetime import datetime

from novare.conventions.values import Value
from novare.messages.book import CheckedTrade
from novare.messages.codec import digest
from novare.rulebook.novation import NovationRules
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcome
from novare_novation.book.backloading import is_backloaded
from novare_novation.book.examination import examine
from novare_novation.book.novation import novate_together
from novare_novation.book.submissions import SUBMISSIONS, Submission, reject, wait
from novare_novation.window import closing

CLAUSE = "VIII 1.2.3(1)12"


class OpenPackage(Value):
    """`ready` counts the trades that wait only for the others. `failed` names the first failure."""

    trade_ids: tuple[str, ...] = ()
    ready: int = 0
    failed: str | None = None


PACKAGES = Table("packages", OpenPackage, ordered=True)


def package_faults(state: State, checked: CheckedTrade, time: datetime) -> Iterator[Reason]:
    assert checked.package is not None
    limit = state.rulebook.table(NovationRules).max_package_trades
    if checked.package.size > limit:
        yield Reason(clause=CLAUSE, message=f"A package has at most {limit:,} trades.")
    if (trade := checked.trade) is None:
        return
    if trade.bunched_order or trade.allocates is not None:
        yield Reason(clause=CLAUSE, message="A bunched order or allocation cannot be in a package.")
    if is_backloaded(state.rulebook, trade, checked.time or time):
        yield Reason(clause=CLAUSE, message="A backloaded trade cannot be in a package.")
    package = _package(state, checked)
    if package.failed is not None:
        yield _failure(checked, package.failed)
    elif package.trade_ids:
        first = state.need(SUBMISSIONS, package.trade_ids[0])
        if (first.trade.product.kind == "ndf") != (trade.product.kind == "ndf"):
            yield Reason(clause=CLAUSE, message="A package holds NDFs or rates trades, not both.")


def is_surplus(state: State, checked: CheckedTrade) -> bool:
    assert checked.package is not None
    return len(_package(state, checked).trade_ids) >= checked.package.size


def enter(state: State, checked: CheckedTrade) -> None:
    package = _package(state, checked)
    if checked.trade_id not in package.trade_ids:
        trade_ids = (*package.trade_ids, checked.trade_id)
        _save(state, checked, package.model_copy(update={"trade_ids": trade_ids}))


def fail(state: State, checked: CheckedTrade, time: datetime) -> Iterator[Outcome]:
    """Rejects the package's other trades, and those that are still to come."""
    package = _package(state, checked)
    assert checked.package is not None
    # Once all its trades have an answer, its id is free for a corrected package.
    if len(package.trade_ids) >= checked.package.size:
        state.delete(PACKAGES, _key(checked))
    elif package.failed is None:
        _save(state, checked, package.model_copy(update={"failed": checked.trade_id}))
    for trade_id in () if package.failed else package.trade_ids:
        other = state.get(SUBMISSIONS, trade_id)
        if other is not None and trade_id != checked.trade_id:
            yield from reject(state, other, [_failure(checked, checked.trade_id)], time)


def join(state: State, submission: Submission, time: datetime) -> Iterator[Outcome]:
    """For a trade that lacks only the rest of its package."""
    checked = submission.checked
    assert checked.package is not None
    package = _package(state, checked)
    clause = _clause(checked)
    reason = Reason(clause=clause, message=f"It waits for the package {checked.package.id}.")
    pending = wait(state, submission, "package", closing(state.rulebook, time), reason)
    if package.ready + 1 < checked.package.size:
        _save(state, checked, package.model_copy(update={"ready": package.ready + 1}))
        # The rest of a whole package is right behind, and so usually is the final answer.
        if not checked.whole_package or submission.waiting_for == "take-up":
            yield pending
        return
    state.delete(PACKAGES, _key(checked))
    trades = [examine(state, state.need(SUBMISSIONS, each), time) for each in package.trade_ids]
    yield from novate_together(state, trades, time, clause)


def announce(state: State, checked: CheckedTrade) -> Iterator[Outcome]:
    """After a whole package's last trade: says that it is pending, if a take-up holds it up."""
    package = _package(state, checked)
    if checked.package and checked.whole_package and len(package.trade_ids) == checked.package.size:
        for trade_id in package.trade_ids:
            submission = state.need(SUBMISSIONS, trade_id)
            if submission.pending is not None and submission.waiting_for == "package":
                yield submission.pending


def _failure(checked: CheckedTrade, trade_id: str) -> Reason:
    return Reason(clause=_clause(checked), message=f"{trade_id} of the same package was rejected.")


def _clause(checked: CheckedTrade) -> str:
    return CLAUSE if checked.whole_package else "VIII 1.2.3(1)13"


def _key(checked: CheckedTrade) -> str:
    assert checked.package is not None
    record = checked.causation_id if checked.whole_package else ""
    return digest(f"{record} {checked.package.size} {checked.package.id}".encode())


def _package(state: State, checked: CheckedTrade) -> OpenPackage:
    return state.get(PACKAGES, _key(checked)) or OpenPackage()


def _save(state: State, checked: CheckedTrade, package: OpenPackage) -> None:
    state.put(PACKAGES, _key(checked), package)
