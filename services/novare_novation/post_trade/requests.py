"""The life of a request: consent, its time, the margin check, and then booking or rejection.

One that lacks only cover waits until the close of business (VIII 1.2.6(2), 2.7(4), 2.7.4(4),
2.8(5)(vi)), and is tried again, in the order of arrival, whenever cover comes.
"""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, Literal

from pydantic import Field

from novare.conventions.values import Value
from novare.messages import post_trade as wire
from novare.messages.collateral import MarginCheck
from novare.messages.envelope import CommandRefused, Message, refusal
from novare.risk.errors import CannotValueError
from novare.rulebook.reasons import Reason
from novare.runtime.counters import next_number
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_novation import window
from novare_novation.book.cover import CoverRose
from novare_novation.book.examination import unvalued
from novare_novation.book.margin import Risk, check
from novare_novation.book.rebooking import Rebooking
from novare_novation.book.register import MEMBERS
from novare_novation.book.transactions import POSITIONS, PositionKey, set_lock
from novare_novation.post_trade import compression, netting, portfolios, terminations, transfers
from novare_novation.post_trade.plans import Case, Plan, RefusedError

PENDING = "VIII 1.2.6(2)"
CANCELLATION = "VIII 1.2.5(6)"
Asked = (
    wire.TransferTransaction
    | wire.SplitTransaction
    | wire.ConvertTransaction
    | wire.TerminateEarly
    | wire.TransferPortfolio
    | wire.DesignateForNetting
    | wire.ProposeCompression
)
PLANS: dict[type[Message], Callable[[Case, Any], Plan]] = {
    wire.TransferTransaction: transfers.transfer,
    wire.SplitTransaction: transfers.split,
    wire.ConvertTransaction: transfers.convert,
    wire.TerminateEarly: terminations.terminate,
    wire.TransferPortfolio: portfolios.transfer,
    wire.DesignateForNetting: netting.designate,
    wire.ProposeCompression: compression.propose,
}
_UNCOVERED = {
    "VIII 2.5": "VIII 2.5.2(3)(c)",
    "VIII 2.7.1": "VIII 2.7(4)(iii)",
    "VIII 2.7.2": "VIII 2.7(4)(iii)",
    "VIII 2.7.4": "VIII 2.7.4(4)",
    "VIII 2.8": "VIII 2.8(5)(vi)",
}


class Request(Value):
    """`short` are the accounts whose cover it waits for."""

    command: Asked = Field(discriminator="type")
    number: int
    clause: str
    members: tuple[str, ...]
    consented: tuple[str, ...]
    cancelled_by: tuple[str, ...] = ()
    locked: tuple[PositionKey, ...] = ()
    waiting_for: wire.Awaited | None = None
    until: datetime | None = None
    short: tuple[str, ...] = ()

    @property
    def lock(self) -> str:
        return _lock(self.command)

    def changed(self, **fields: object) -> "Request":
        return self.model_copy(update=fields)


class Reconsider(Message):
    """For want of cover, or else because the time that it waits until has come."""

    type: Literal["Reconsider"] = "Reconsider"
    lock: str
    for_cover: bool = False


REQUESTS = Table("post-trade-requests", Request, ordered=True)
# By account and number.
UNCOVERED = Table("uncovered-requests", Reconsider, ordered=True)


def _lock(command: Asked) -> str:
    return _name(command.sender() or None, command.id)


def _name(requester: str | None, request: str) -> str:
    return f"request {request!r} of {requester!r}"


def submit(state: State, command: Asked, time: datetime) -> Outcomes:
    plan = _plan(Case(state, time, _lock(command)), command)
    if isinstance(plan, Reason):
        return [CommandRefused(reasons=(plan,))]
    request = Request(
        command=command,
        number=next_number(state, "requests"),
        clause=plan.clause,
        members=plan.members,
        consented=tuple(filter(None, [command.sender()])),
    )
    return _advance(state, request, plan, time)


def consent(state: State, answer: wire.ConsentToRequest, time: datetime) -> Outcomes:
    request = state.get(REQUESTS, _name(answer.requester, answer.request))
    if request is None or answer.member not in set(request.members) - set(request.consented):
        message = f"No request {answer.request} waits for the consent of {answer.member}."
        return [refusal("VIII 1.2.6(1)", message)]
    if not answer.accept:
        return _reject(state, request, request.clause, f"{answer.member} declined it.")
    return _look_again(state, request.changed(consented=(*request.consented, answer.member)), time)


def cancel(state: State, order: wire.CancelRequest, time: datetime) -> Outcomes:
    """VIII 1.2.5(6), 2.8(5)(iii): until the risk check has been passed."""
    own = state.get(REQUESTS, _name(order.requester or order.member, order.request))
    request = own or state.get(REQUESTS, _name(order.requester, order.request))
    if not request or order.member not in request.consented or request.waiting_for == "execution":
        message = f"{order.member} has no request {order.request} that can still be cancelled."
        return [refusal(CANCELLATION, message)]
    cancelled_by = tuple(dict.fromkeys((*request.cancelled_by, order.member)))
    if len(cancelled_by) == len(request.consented):
        return _reject(state, request, CANCELLATION, "It was cancelled.")
    state.put(REQUESTS, request.lock, request.changed(cancelled_by=cancelled_by))
    return ()


def take_cover(state: State, rose: CoverRose, time: datetime) -> Outcomes:
    return [Reminder(time, order) for order in state.scan(UNCOVERED, rose.account)]


def reconsider(state: State, order: Reconsider, time: datetime) -> Outcomes:
    request = state.get(REQUESTS, order.lock)
    if request is None or request.until is None or request.waiting_for == "execution":
        return ()
    if time < request.until and not (order.for_cover and request.waiting_for == "margin"):
        return ()
    if request.waiting_for == "consent":
        return _reject(state, request, request.clause, "Not every member consented in time.")
    return _look_again(state, request, time)


def lapse_all_of(state: State, member: str) -> Outcomes:
    """VIII 1.2.3(1)4. A transfer that is being executed looks at its members for itself."""
    reason = state.need(MEMBERS, member).termination
    for request in list(state.scan(REQUESTS)):
        if member in request.members and request.waiting_for != "execution":
            yield from _reject(state, request, reason.clause, reason.message)


def conclude_move(state: State, moved: portfolios.PortfolioMoved, time: datetime) -> Outcomes:
    request = state.need(REQUESTS, moved.name)
    if moved.reasons:
        return _rejected(state, request, moved.reasons, moved.margin)
    return _booked(state, request, moved.margin, ())


def _plan(case: Case, command: Asked) -> Plan | Reason:
    try:
        return PLANS[type(command)](case, command)
    except RefusedError as refused:
        return refused.reason
    except CannotValueError as error:
        return unvalued(error)


def _look_again(state: State, request: Request, time: datetime) -> Outcomes:
    plan = _plan(Case(state, time, request.lock, is_new=False), request.command)
    if isinstance(plan, Reason):
        return _rejected(state, request, [plan])
    return _advance(state, request, plan, time)


def _advance(state: State, request: Request, plan: Plan, time: datetime) -> Outcomes:
    held = [each for each in plan.held if each.transaction.member in request.consented]
    for position in held:
        set_lock(state, position, request.lock)
    request = request.changed(locked=tuple(each.key for each in held))
    if len(request.consented) < len(request.members):
        until = plan.cycles[-1] if plan.cycles else window.closing(state.rulebook, time)
        return _wait(state, request, plan, "consent", until)
    if request.waiting_for in (None, "consent"):
        if plan.cycles:
            return _wait(state, request, plan, "cycle", min(c for c in plan.cycles if c > time))
        if (opens := window.opening(state.rulebook, time)) > time:
            return _wait(state, request, plan, "window", opens)
    return _decide(state, request, plan, time)


def _decide(state: State, request: Request, plan: Plan, time: datetime) -> Outcomes:
    rebooking = Rebooking(state, plan.clause, time)
    try:
        plan.stage(rebooking)
        others = (check(state, account, Risk(), time) for account in plan.also_checked)
        margin = (*rebooking.margin(), *others)
    except CannotValueError as error:
        yield from _rejected(state, request, [unvalued(error)])
        return
    if short := [each.account for each in margin if each.shortfall]:
        if window.opening(state.rulebook, time) <= time:
            until = window.closing(state.rulebook, time)
            yield from _wait(state, request, plan, "margin", until, margin)
            if request.waiting_for != "margin":
                yield from plan.call(margin)
        else:
            # One for each account, so that the gateway can keep it from the other member.
            clause = _UNCOVERED.get(plan.clause, PENDING)
            causes = (f"The cover of {each} did not meet the margin requirement." for each in short)
            reasons = [Reason(clause=clause, message=cause) for cause in causes]
            yield from _rejected(state, request, reasons, margin)
        return
    yield from rebooking.apply()
    yield from plan.then(rebooking)
    if isinstance(request.command, wire.TransferPortfolio):
        yield from _wait(state, request, plan, "execution", window.closing(state.rulebook, time))
    else:
        yield from _booked(state, request, margin, rebooking.entries)
    if plan.run is not None:
        yield from plan.run()


def _wait(
    state: State,
    request: Request,
    plan: Plan,
    awaited: wire.Awaited,
    until: datetime,
    margin: Sequence[MarginCheck] = (),
) -> Outcomes:
    short = tuple(each.account for each in margin if each.shortfall)
    _forget_shortfalls(state, request)
    for account in short:
        state.put(
            UNCOVERED, (account, request.number), Reconsider(lock=request.lock, for_cover=True)
        )
    state.put(
        REQUESTS, request.lock, request.changed(waiting_for=awaited, until=until, short=short)
    )
    if until != request.until:
        yield Reminder(until, Reconsider(lock=request.lock))
    if awaited == request.waiting_for == "consent":
        return
    for member in request.members:
        yield wire.RequestPending(
            **_about(request, member, margin),
            waiting_for=awaited,
            until=until,
            description=plan.description,
            offered=tuple(plan.offered.get(member, ())) if awaited == "consent" else (),
        )


def _booked(
    state: State,
    request: Request,
    margin: Sequence[MarginCheck],
    entries: Sequence[wire.SummaryEntry],
) -> Outcomes:
    _forget(state, request)
    for member in request.members:
        own = tuple(each for each in entries if each.member == member)
        yield wire.RequestBooked(**_about(request, member, margin), events=own)


def _reject(state: State, request: Request, clause: str, message: str) -> Outcomes:
    return _rejected(state, request, [Reason(clause=clause, message=message)])


def _rejected(
    state: State, request: Request, reasons: Sequence[Reason], margin: Sequence[MarginCheck] = ()
) -> Outcomes:
    _forget(state, request)
    for member in request.members:
        yield wire.RequestRejected(**_about(request, member, margin), reasons=tuple(reasons))


def _about(request: Request, member: str, margin: Sequence[MarginCheck]) -> dict[str, Any]:
    return {
        "member": member,
        "request": request.command.id,
        "requester": request.command.sender() or None,
        "clause": request.clause,
        "margin": tuple(each for each in margin if each.member == member),
    }


def _forget(state: State, request: Request) -> None:
    for key in request.locked:
        if (position := state.get(POSITIONS, key)) is not None and position.lock == request.lock:
            set_lock(state, position, None)
    _forget_shortfalls(state, request)
    state.delete(REQUESTS, request.lock)


def _forget_shortfalls(state: State, request: Request) -> None:
    for account in request.short:
        state.delete(UNCOVERED, (account, request.number))
