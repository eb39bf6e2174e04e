"""A trade between its arrival and its decision, and the answer that it keeps afterwards."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime

from novare.conventions.values import Value
from novare.messages.book import CheckedTrade
from novare.messages.collateral import MarginCheck
from novare.messages.novation import (
    TradeAlreadyNovated,
    TradeNovated,
    TradePending,
    TradeRejected,
    Waiting,
)
from novare.products.trade import Trade
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcome
from novare_novation.fpml_answers import in_fpml


class Submission(Value):
    """`number` counts arrivals. `queue` is where it waits, and `pending` what was said about it."""

    checked: CheckedTrade
    number: int
    members: tuple[str, ...] = ()
    taken_up_by: tuple[str, ...] = ()
    cancelled_by: tuple[str, ...] = ()
    queue: tuple[str, ...] = ()
    pending: TradePending | None = None

    @property
    def trade_id(self) -> str:
        return self.checked.trade_id

    @property
    def trade(self) -> Trade:
        """Of a submission that has passed its examination."""
        assert self.checked.trade is not None
        return self.checked.trade

    @property
    def waiting_for(self) -> Waiting | None:
        return self.pending.waiting_for if self.pending else None


class Queued(Value):
    trade_id: str


class Answer(Value):
    content: str
    answer: TradeAlreadyNovated | TradeRejected


SUBMISSIONS = Table("submissions", Submission)
QUEUES = Table("submission-queues", Queued, ordered=True)
ANSWERS = Table("answers", Answer)


def queued(state: State, *queue: str | date) -> Iterator[Submission]:
    """The submissions of a queue, or of all queues that begin so, each in order of arrival."""
    for entry in state.scan(QUEUES, queue):
        yield state.need(SUBMISSIONS, entry.trade_id)


def wait(
    state: State,
    submission: Submission,
    waiting_for: Waiting,
    until: datetime,
    reason: Reason,
    *group: str,
) -> TradePending:
    """Files the submission in the queue `(waiting_for, *group)`."""
    _leave_queue(state, submission)
    pending = TradePending(
        causation_id=submission.checked.causation_id,
        trade_id=submission.trade_id,
        waiting_for=waiting_for,
        until=until,
        reasons=(reason,),
        members=submission.members,
    )
    queue = (waiting_for, *group)
    state.put(QUEUES, (*queue, submission.number), Queued(trade_id=submission.trade_id))
    # The calendars may change while it waits.
    checked = submission.checked.model_copy(update={"flows": None})
    waiting = submission.model_copy(update={"checked": checked, "queue": queue, "pending": pending})
    state.put(SUBMISSIONS, submission.trade_id, waiting)
    return pending


def reject(
    state: State,
    submission: Submission,
    reasons: Iterable[Reason],
    time: datetime,
    margin: tuple[MarginCheck, ...] = (),
) -> Iterator[Outcome]:
    """VIII 1.2.5(5)"""
    rejected = TradeRejected(
        trade_id=submission.trade_id,
        reasons=tuple(dict.fromkeys(reasons)),
        members=submission.members,
        margin=margin,
    )
    yield from conclude(state, submission, rejected, time)


def conclude(
    state: State, submission: Submission, answer: TradeNovated | TradeRejected, time: datetime
) -> Iterator[Outcome]:
    _leave_queue(state, submission)
    if submission.queue:
        state.delete(SUBMISSIONS, submission.trade_id)
    kept = _for_repeats(answer) if isinstance(answer, TradeNovated) else answer
    state.put(ANSWERS, submission.trade_id, Answer(content=submission.checked.content, answer=kept))
    yield from send_answer(state, submission.checked, answer, time)


def send_answer(
    state: State, checked: CheckedTrade, answer: TradeNovated | TradeRejected, time: datetime
) -> Iterator[Outcome]:
    answer = answer.model_copy(update={"causation_id": checked.causation_id})
    yield answer
    if checked.fpml:
        yield in_fpml(state.rulebook, answer, checked.trade, time)


def _for_repeats(answer: TradeNovated) -> TradeAlreadyNovated:
    return TradeAlreadyNovated(
        trade_id=answer.trade_id,
        novation_date=answer.novation_date,
        product=answer.product,
        currency=answer.currency,
        transactions=answer.transactions,
    )


def _leave_queue(state: State, submission: Submission) -> None:
    if submission.queue:
        state.delete(QUEUES, (*submission.queue, submission.number))
