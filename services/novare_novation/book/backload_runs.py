"""The timetable of bulk backloading: reports, novation and the margin debit (VIII 2.1.5.3(5)-(7)).

A run first novates on their net risk all trades between accounts that can bear them, and then
tries each of the others alone. It goes in steps, between which no input is handled.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import islice
from typing import Literal

from novare.messages.collateral import MarginCheck
from novare.messages.envelope import Message
from novare.messages.novation import BackloadReport, TradePending
from novare.risk.errors import CannotValueError
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import CutOff, timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcome, Outcomes, Reminder
from novare_novation.book.backloading import NEXT_MORNING, carry_forward, clause_of
from novare_novation.book.cash import order
from novare_novation.book.daily_novation import STEP_TRADES
from novare_novation.book.examination import Examined, examine, unvalued
from novare_novation.book.margin import Risk, check
from novare_novation.book.novation import book, check_accounts, its_checks, net_risks, shortfall
from novare_novation.book.register import ACCOUNTS
from novare_novation.book.submissions import queued, reject, wait

PAGE_TRADES = 2000
_TO_RETRY = ("margin", "retry")
_UNCOVERED = ("margin", "uncovered")
_DEBIT = "VIII 2.1.5.3(7), 5.1.5.3(7)"
Run = Literal["afternoon", "night", "morning"]
Pairs = Mapping[tuple[str, str], Risk]


class NovateBackloads(Message):
    """`covered` has the accounts that can bear all their trades with each other."""

    type: Literal["NovateBackloads"] = "NovateBackloads"
    run: Run
    queue: tuple[str, ...]
    covered: dict[str, MarginCheck]


@dataclass
class _Survey:
    risks: dict[tuple[str, str], Risk] = field(default_factory=lambda: defaultdict(Risk))
    trade_ids: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))


def report(state: State, cut_off: CutOff) -> Outcomes:
    """VIII 2.1.5.3(5), 5.1.5.3(5)"""
    yield from carry_forward(state, cut_off.day)
    survey = _survey(state, ("backloading", cut_off.day.isoformat()), cut_off.time)
    checks = _checks(state, survey.risks, cut_off.time)
    yield from _reports(survey, checks, "preliminary", "VIII 2.1.5.3(5), 5.1.5.3(5)", cut_off.day)


def novate_in_afternoon(state: State, cut_off: CutOff) -> Outcomes:
    """VIII 2.1.5.3(6), 5.1.5.3(6)"""
    return _start(state, "afternoon", ("backloading", cut_off.day.isoformat()), cut_off.time)


def novate_or_call_margin(state: State, cut_off: CutOff) -> Outcomes:
    return _start(state, "night", _UNCOVERED, cut_off.time)


def novate_or_reject(state: State, cut_off: CutOff) -> Outcomes:
    return _start(state, "morning", _UNCOVERED, cut_off.time)


def _start(state: State, run: Run, queue: tuple[str, ...], time: datetime) -> Outcomes:
    if not any(queued(state, *queue)):
        return
    risks = _survey(state, queue, time).risks
    while True:
        covered = {n: each for n, each in _checks(state, risks, time).items() if not each.shortfall}
        # Leaving trades out changes the net risk of their other side.
        kept = {pair: risk for pair, risk in risks.items() if set(pair) <= covered.keys()}
        if len(kept) == len(risks):
            break
        risks = kept
    yield Reminder(time, NovateBackloads(run=run, queue=queue, covered=covered))


def step(state: State, work: NovateBackloads, time: datetime) -> Outcomes:
    submissions = list(islice(queued(state, *work.queue), STEP_TRADES))
    for submission in submissions:
        trade = examine(state, submission, time).valued()
        if trade.reasons:
            yield from reject(state, trade.submission, trade.reasons, time)
        elif work.queue == _TO_RETRY:
            yield from _try_alone(state, trade, work.run, time)
        elif set(trade.accounts) <= work.covered.keys():
            yield from book(state, trade, work.covered, time)
        else:
            _wait_for_margin(state, trade, _TO_RETRY, time)
    if submissions:
        yield Reminder(time, work)
    elif work.queue != _TO_RETRY:
        yield Reminder(time, NovateBackloads(run=work.run, queue=_TO_RETRY, covered={}))
    elif work.run == "night":
        yield from _call_margin(state, time)


def _try_alone(state: State, trade: Examined, run: Run, time: datetime) -> Iterator[Outcome]:
    try:
        checks = check_accounts(state, [(trade.accounts, trade.risk)], time)
    except CannotValueError as error:
        yield from reject(state, trade.submission, [unvalued(error)], time)
        return
    reasons = [shortfall(each) for each in checks.values() if each.shortfall]
    if not reasons:
        yield from book(state, trade, checks, time)
    elif run == "morning":
        yield from reject(state, trade.submission, reasons, time, its_checks(trade, checks))
    else:
        pending = _wait_for_margin(state, trade, _UNCOVERED, time)
        if run == "afternoon":
            yield pending.model_copy(update={"reasons": (*reasons, *pending.reasons)})


def _wait_for_margin(
    state: State, trade: Examined, queue: tuple[str, str], time: datetime
) -> TradePending:
    reason = Reason(
        clause=clause_of(trade.submission.trade, 7),
        message="The shortfall is debited tonight, and the trade is decided in the morning.",
    )
    return wait(state, trade.submission, "margin", _next_morning(state, time), reason, queue[1])


def _call_margin(state: State, time: datetime) -> Iterator[Outcome]:
    """VIII 2.1.5.3(7), 5.1.5.3(7)"""
    survey = _survey(state, _UNCOVERED, time)
    checks = _checks(state, survey.risks, time)
    yield from _reports(
        survey, checks, "margin-call", _DEBIT, timetable(state.rulebook).day_of(time)
    )
    for name, each in checks.items():
        if each.shortfall:
            account, due = state.need(ACCOUNTS, name), _next_morning(state, time)
            yield order(
                state, account, "backload-margin", MARGIN_CURRENCY, each.shortfall, _DEBIT, due
            )


def _next_morning(state: State, time: datetime) -> datetime:
    table = timetable(state.rulebook)
    return table.at(NEXT_MORNING, table.next_day(NEXT_MORNING, time))


def _survey(state: State, queue: tuple[str, ...], time: datetime) -> _Survey:
    survey = _Survey()
    for submission in queued(state, *queue):
        trade = examine(state, submission, time).valued()
        if not trade.reasons:
            survey.risks[trade.accounts] += trade.risk
            for member in trade.submission.members:
                survey.trade_ids[member].append(submission.trade_id)
    return survey


def _checks(state: State, risks: Pairs, time: datetime) -> dict[str, MarginCheck]:
    """Without the accounts that cannot be valued."""
    checks = {}
    for account, risk in net_risks(risks.items()).items():
        with suppress(CannotValueError):
            checks[account] = check(state, account, risk, time)
    return checks


def _reports(
    survey: _Survey,
    checks: Mapping[str, MarginCheck],
    stage: Literal["preliminary", "margin-call"],
    clause: str,
    day: date,
) -> Iterator[BackloadReport]:
    for member, trade_ids in survey.trade_ids.items():
        for start in range(0, len(trade_ids), PAGE_TRADES):
            yield BackloadReport(
                clause=clause,
                member=member,
                business_day=day,
                page=start // PAGE_TRADES + 1,
                last_page=start + PAGE_TRADES >= len(trade_ids),
                stage=stage,
                trade_ids=tuple(trade_ids[start : start + PAGE_TRADES]),
                margin=tuple(each for each in checks.values() if each.member == member),
            )
