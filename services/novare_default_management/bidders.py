"""Who may bid, and who must (I 7.5.2(2), 7.5.3(3) to (5); FCM Default Rules 4.3.3)."""

from datetime import date, datetime, timedelta
from datetime import time as time_of_day
from typing import Literal

from novare.conventions.tenors import add_months
from novare.conventions.values import Value
from novare.messages.default_auctions import (
    HEDGING,
    HedgingParticipationChanged,
    RecordRepoActivity,
    RegisterBidder,
    SelectHedgingParticipant,
    SignHedgingAgreement,
    Unit,
)
from novare.messages.default_orders import MemberRegistered
from novare.messages.defaults import PROCESS
from novare.messages.envelope import Message, refusal
from novare.rulebook.timetable import timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Reminder
from novare_default_management.records import (
    MEMBERS,
    Case,
    Member,
    not_a_survivor,
    rules,
    survivor,
    survivors,
)

FCM = "FCM Default Rules 4.3.3"


class SigningTimeEnded(Message):
    type: Literal["SigningTimeEnded"] = "SigningTimeEnded"
    member: str


class Activity(Value):
    day: date


# By member, cluster and day.
REPO_ACTIVITY = Table("repo-activity", Activity, ordered=True)


def register(state: State, event: MemberRegistered, time: datetime) -> Outcomes:
    new = Member(member=event.member, kind=event.kind, licence=event.licence)
    member = state.get(MEMBERS, event.member) or new
    state.put(MEMBERS, event.member, member.but(licence=event.licence))
    return ()


def register_bidder(state: State, command: RegisterBidder, time: datetime) -> Outcomes:
    member, selected = survivor(state, command.member), command.selected_auction_participant
    if member is None:
        return not_a_survivor(command.member, PROCESS)
    if selected is not None and member.kind != "fcm":
        return [refusal(FCM, "Only an FCM member appoints a Selected Auction Participant.")]
    if selected is not None and survivor(state, selected) is None:
        return not_a_survivor(selected, FCM)
    changed = member.but(groups=command.groups, selected_auction_participant=selected)
    state.put(MEMBERS, member.member, changed)
    return ()


def record_activity(state: State, command: RecordRepoActivity, time: datetime) -> Outcomes:
    if survivor(state, command.member) is None:
        yield from not_a_survivor(command.member, "I 7.5.3(5)(iii)")
    elif command.day > timetable(state.rulebook).day_of(time):
        yield refusal("I 7.5.3(5)(iii)", f"{command.day} is still ahead.")
    else:
        key = command.member, command.cluster, command.day
        state.put(REPO_ACTIVITY, key, Activity(day=command.day))


def select(state: State, command: SelectHedgingParticipant, time: datetime) -> Outcomes:
    member, table = survivor(state, command.member), timetable(state.rulebook)
    if member is None:
        yield from not_a_survivor(command.member, HEDGING)
    elif member.hedges:
        yield refusal(HEDGING, f"{member.member} is a Hedging Auction Participant already.")
    else:
        day = table.calendar.advance(table.day_of(time), rules(state).hedging.signing_days)
        yield HedgingParticipationChanged(member=member.member, status="selected", sign_by=day)
        over = table.local(day + timedelta(days=1), time_of_day.min)
        yield Reminder(over, SigningTimeEnded(member=member.member))


def sign(state: State, request: SignHedgingAgreement, time: datetime) -> Outcomes:
    if (member := survivor(state, request.member)) is None:
        return not_a_survivor(request.member, HEDGING)
    state.put(MEMBERS, member.member, member.but(hedges=True))
    return [HedgingParticipationChanged(member=member.member, status="signed")]


def signing_time_ended(state: State, reminder: SigningTimeEnded, time: datetime) -> Outcomes:
    if (member := survivor(state, reminder.member)) is not None and not member.hedges:
        yield HedgingParticipationChanged(member=member.member, status="overdue")


def is_licensed(member: Member, unit: Unit) -> bool:
    if unit.kind in ("general", "bonds"):
        return unit.group in member.groups
    elected = member.licence.ndf_pairs if unit.group == "ndf" else member.licence.currencies
    return elected == "all" or unit.scope in elected


def invited(state: State, unit: Unit) -> list[str]:
    return [
        each.member
        for each in survivors(state)
        if is_licensed(each, unit) and (each.hedges or unit.kind != "hedging")
    ]


def mandatory(state: State, case: Case, unit: Unit) -> dict[str, str]:
    """Who bids for each Mandatory Participant."""
    if unit.kind == "hedging":
        return {}
    licensed, bidders = invited(state, unit), {}
    for name in licensed:
        if unit.bond is None or _was_active(state, case, name, unit.bond.cluster):
            selected = state.need(MEMBERS, name).selected_auction_participant
            bidders[name] = selected if selected and selected in licensed else name
    return bidders


def _was_active(state: State, case: Case, member: str, cluster: str) -> bool:
    """I 7.5.3(5)(iii)"""
    last = timetable(state.rulebook).day_of(case.terminated_at)
    first = add_months(last, -rules(state).bonds.activity_months)
    return any(first <= each.day <= last for each in state.scan(REPO_ACTIVITY, (member, cluster)))
