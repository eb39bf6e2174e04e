"""A portfolio that moves here from another central counterparty (VIII 1.2.7)."""

from collections.abc import Iterable, Iterator
from datetime import datetime

from novare.conventions.values import Value
from novare.messages.envelope import refusal
from novare.messages.trade_requests import (
    DecidePortfolioSwitch,
    ReleaseSwitchTrades,
    RequestPortfolioSwitch,
)
from novare.rulebook.novation import NovationRules
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcome, Outcomes
from novare_novation.book.examination import examine
from novare_novation.book.novation import novate_together
from novare_novation.book.register import MEMBERS
from novare_novation.book.submissions import ANSWERS, SUBMISSIONS, Submission, queued, reject, wait
from novare_novation.window import closing

REQUEST = "VIII 1.2.7(1)"
TOGETHER = "VIII 1.2.7(3)"
QUEUE = "portfolio-switch"


class Switch(Value):
    """`trade_ids` are those still to be novated, of which `held` have arrived."""

    switch: str
    members: tuple[str, ...]
    trade_ids: tuple[str, ...]
    requested_by: tuple[str, ...]
    accepted: bool = False
    held: int = 0


class Listed(Value):
    switch: str


SWITCHES = Table("portfolio-switches", Switch, ordered=True)
# By trade id and both members, so that a member can hold up no trade but its own.
LISTED = Table("switch-trades", Listed)


def request(state: State, asked: RequestPortfolioSwitch, time: datetime) -> Outcomes:
    members = tuple(sorted({asked.member, asked.counterparty}))
    trade_ids = tuple(sorted(set(asked.trade_ids)))
    earlier = state.get(SWITCHES, asked.switch)
    if earlier is None and (cause := _why_not(state, members, trade_ids)):
        yield refusal(REQUEST, cause)
    elif earlier is None:
        switch = Switch(
            switch=asked.switch, members=members, trade_ids=trade_ids, requested_by=(asked.member,)
        )
        state.put(SWITCHES, asked.switch, switch)
        for trade_id in trade_ids:
            state.put(LISTED, (trade_id, *members), Listed(switch=asked.switch))
    elif (earlier.members, earlier.trade_ids) != (members, trade_ids):
        yield refusal(REQUEST, f"It does not correspond to the first request for {asked.switch}.")
    else:
        requested_by = tuple(sorted({*earlier.requested_by, asked.member}))
        state.put(SWITCHES, asked.switch, earlier.model_copy(update={"requested_by": requested_by}))


def _why_not(state: State, members: tuple[str, ...], trade_ids: tuple[str, ...]) -> str | None:
    for name in members:
        if (member := state.get(MEMBERS, name)) is None or member.terminated:
            return f"{name} is not a member."
    if len(trade_ids) > (limit := state.rulebook.table(NovationRules).max_switch_trades):
        return f"A switch has at most {limit:,} trades."
    for trade_id in trade_ids:
        if state.get(ANSWERS, trade_id) or state.get(SUBMISSIONS, trade_id):
            return f"The trade {trade_id} has been submitted already."
        if state.get(LISTED, (trade_id, *members)):
            return f"The trade {trade_id} is in another switch."
    return None


def decide(state: State, command: DecidePortfolioSwitch, time: datetime) -> Outcomes:
    switch = state.get(SWITCHES, command.switch)
    if switch is None:
        yield refusal(REQUEST, f"No switch {command.switch} is open.")
    elif not command.accept:
        reason = Reason(clause=REQUEST, message=f"The switch {switch.switch} was declined.")
        for submission in queued(state, QUEUE, switch.switch):
            yield from reject(state, submission, [reason], time)
        _close(state, switch, switch.trade_ids)
    elif switch.requested_by != switch.members:
        yield refusal(REQUEST, "The corresponding request of the other member is missing.")
    else:
        yield from _novate_if_whole(state, switch.model_copy(update={"accepted": True}), time)


def release(state: State, command: ReleaseSwitchTrades, time: datetime) -> Outcomes:
    switch = state.get(SWITCHES, command.switch)
    held = {each.trade_id: each for each in queued(state, QUEUE, command.switch)}
    if switch is None or not switch.accepted:
        yield refusal(TOGETHER, f"No switch {command.switch} has been accepted and is open.")
    elif absent := [trade_id for trade_id in command.trade_ids if trade_id not in held]:
        yield refusal(TOGETHER, f"{absent[0]} does not wait in the switch {switch.switch}.")
    else:
        named = set(command.trade_ids)
        yield from _novate(state, switch, [each for n, each in held.items() if n in named], time)


def switch_of(state: State, submission: Submission) -> Switch | None:
    if state.is_unused(SWITCHES):
        return None
    listed = state.get(LISTED, (submission.trade_id, *sorted(submission.members)))
    return None if listed is None else state.need(SWITCHES, listed.switch)


def switch_faults(state: State, submission: Submission) -> Iterator[Reason]:
    """A switch novates its trades together, so none of them may hang on any other trade."""
    trade, switch = submission.checked.trade, switch_of(state, submission)
    if switch and trade and (trade.package is not None or trade.allocates is not None):
        message = f"A trade of the switch {switch.switch} cannot be in a package or an allocation."
        yield Reason(clause=REQUEST, message=message)


def hold(state: State, switch: Switch, submission: Submission, time: datetime) -> Iterator[Outcome]:
    reason = Reason(clause=TOGETHER, message=f"It waits for the switch {switch.switch}.")
    until = closing(state.rulebook, time)
    pending = wait(state, submission, "portfolio-switch", until, reason, switch.switch)
    switch = switch.model_copy(update={"held": switch.held + 1})
    if not _is_whole(switch):
        yield pending
    yield from _novate_if_whole(state, switch, time)


def close_started(state: State) -> None:
    """At the day's end, when their trades have lapsed. A switch with none yet stays open."""
    for switch in state.scan(SWITCHES):
        if switch.held:
            _close(state, switch, switch.trade_ids)


def _is_whole(switch: Switch) -> bool:
    return switch.accepted and switch.held == len(switch.trade_ids)


def _novate_if_whole(state: State, switch: Switch, time: datetime) -> Iterator[Outcome]:
    state.put(SWITCHES, switch.switch, switch)
    if _is_whole(switch):
        yield from _novate(state, switch, list(queued(state, QUEUE, switch.switch)), time)


def _novate(
    state: State, switch: Switch, submissions: list[Submission], time: datetime
) -> Iterator[Outcome]:
    trades = [examine(state, each, time) for each in submissions]
    yield from novate_together(state, trades, time, TOGETHER)
    left = switch.model_copy(update={"held": switch.held - len(submissions)})
    _close(state, left, (each.trade_id for each in submissions))


def _close(state: State, switch: Switch, trade_ids: Iterable[str]) -> None:
    """Takes these trades out of the switch, and ends it with its last."""
    done = set(trade_ids)
    for trade_id in done:
        state.delete(LISTED, (trade_id, *switch.members))
    if left := tuple(each for each in switch.trade_ids if each not in done):
        state.put(SWITCHES, switch.switch, switch.model_copy(update={"trade_ids": left}))
    else:
        state.delete(SWITCHES, switch.switch)
