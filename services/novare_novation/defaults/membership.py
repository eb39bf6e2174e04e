"""Tells the other workers of members, and lapses what a terminated one has pending."""

from datetime import datetime
from itertools import islice
from typing import Literal

from novare.messages.default_orders import MemberRegistered, MemberTerminated
from novare.messages.envelope import CommandRefused, Message
from novare.messages.members import AdmitMember
from novare.messages.termination import TerminationEvent
from novare.messages.trade_requests import DecidePortfolioSwitch
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Reminder
from novare_novation.book import admission, packages, switches
from novare_novation.book.daily_novation import STEP_TRADES
from novare_novation.book.register import ACCOUNTS, MEMBERS, Account, party_named
from novare_novation.book.submissions import SUBMISSIONS, queued, reject
from novare_novation.post_trade.requests import lapse_all_of


class LapseRequests(Message):
    type: Literal["LapseRequests"] = "LapseRequests"
    member: str


def accounts_of(state: State, member: str) -> list[Account]:
    return [each for each in state.scan(ACCOUNTS) if each.member == member]


def admit(state: State, command: AdmitMember, time: datetime) -> Outcomes:
    outcomes = list(admission.admit_member(state, command, time))
    if not any(isinstance(each, CommandRefused) for each in outcomes):
        yield MemberRegistered(member=command.member, kind=command.kind, licence=command.licence)
    yield from outcomes


def terminate(state: State, event: TerminationEvent, time: datetime) -> Outcomes:
    yield from admission.terminate_member(state, event, time)
    name = party_named(state, event.party)
    if name is not None and state.get(MEMBERS, name) is not None:
        clients = tuple(each.account for each in accounts_of(state, name) if each.kind != "own")
        yield MemberTerminated(member=name, cause=event.cause, client_accounts=clients)
        for switch in list(state.scan(switches.SWITCHES)):
            if name in switch.members:
                declined = DecidePortfolioSwitch(id=event.id, switch=switch.switch, accept=False)
                yield from switches.decide(state, declined, time)
        yield from lapse_all_of(state, name)
        yield Reminder(time, LapseRequests(member=name))


def lapse(state: State, work: LapseRequests, time: datetime) -> Outcomes:
    """VIII 1.2.3(1)4. The overnight queue knows no members yet: it is refused when it is opened."""
    lapsed = list(islice((s for s in queued(state) if work.member in s.members), STEP_TRADES))
    reason = state.need(MEMBERS, work.member).termination
    for submission in lapsed:
        # Its package may have taken it along already.
        if state.get(SUBMISSIONS, submission.trade_id) is not None:
            yield from reject(state, submission, [reason], time)
            if submission.checked.package is not None:
                yield from packages.fail(state, submission.checked, time)
    if len(lapsed) == STEP_TRADES:
        yield Reminder(time, work)
