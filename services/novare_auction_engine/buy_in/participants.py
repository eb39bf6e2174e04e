"""Admission, notice, suspension and termination (AT 2, 5, 6; AT-legacy 2, 4, 8)."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from datetime import time as time_of_day
from typing import TypeVar

from novare.conventions.tenors import add_months
from novare.messages.auction_participants import (
    AdmitParticipant,
    GiveParticipationNotice,
    ParticipantCommand,
    ParticipationChanged,
    ParticipationExpired,
    RejectApplicant,
    RevokeSuspension,
    SuspendParticipant,
    SuspensionExpired,
    TerminateParticipant,
)
from novare.messages.buy_ins import Edition
from novare.messages.envelope import CommandRefused, refusal
from novare.messages.termination import TerminationEvent
from novare.rulebook.auctions import AuctionRules, Participation
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Reminder, Route, on
from novare_auction_engine.buy_in import runner_up, transactions
from novare_auction_engine.buy_in.records import KIND_NAMES, PARTICIPANTS, Participant, cited
from novare_auction_engine.sealed.auctions import remove_offers, running

C = TypeVar("C", bound=ParticipantCommand)


def routes() -> list[Route]:
    return [
        on(AdmitParticipant, _admit),
        on(RejectApplicant, _reject),
        _on_participant(GiveParticipationNotice, _give_notice),
        _on_participant(SuspendParticipant, _suspend),
        _on_participant(RevokeSuspension, _revoke),
        _on_participant(TerminateParticipant, _terminate),
        on(SuspensionExpired, _suspension_expired),
        on(ParticipationExpired, _participation_expired),
    ]


def _on_participant(
    kind: type[C], step: Callable[[State, C, Participant, datetime], Outcomes]
) -> Route:
    def handle(state: State, command: C, time: datetime) -> Outcomes:
        participant = state.get(PARTICIPANTS, command.participant)
        if participant is None or participant.ended_under:
            cause = f"{command.participant} is not a participant."
            return [refusal(str(command.form_clause), cause)]
        return step(state, command, participant, time)

    return on(kind, handle)


def _admit(state: State, command: AdmitParticipant, time: datetime) -> Outcomes:
    known = state.get(PARTICIPANTS, command.participant)
    reasons = list(_unmet_requirements(_rules(state, command.edition), command))
    if known and known.barred:
        reasons.append(Reason(clause="AT 6.3.3", message="Its participation was terminated."))
    if reasons:
        yield CommandRefused(reasons=tuple(reasons))
        return
    continuing = known if known and not known.ended_under else None
    participant = Participant(
        id=command.participant,
        edition=command.edition,
        accounts=command.accounts,
        agreement=(known.agreement if known else 0) + (0 if continuing else 1),
        suspended_until=continuing.suspended_until if continuing else None,
    )
    state.put(PARTICIPANTS, participant.id, participant)
    clause = cited(command.edition, "AT 2.4", "AT-legacy 2")
    yield ParticipationChanged(participant=participant.id, status="admitted", clause=clause)


def _unmet_requirements(rules: Participation, command: AdmitParticipant) -> Iterator[Reason]:
    def unmet(clause: str, legacy_clause: str, cause: str) -> Reason:
        return Reason(clause=cited(command.edition, clause, legacy_clause), message=cause)

    if not command.agreement_signed:
        yield unmet("AT 2.1(ii)", "AT-legacy 2", "The applicant has not signed.")
    if command.capacity not in rules.capacities:
        yield unmet("AT 2.2.1", "AT-legacy 2", f"It must be one of {', '.join(rules.capacities)}.")
    if command.edition == "2024" and not command.connected:
        yield Reason(clause="AT 2.2.2", message="It has no connection to the auction platform.")
    if not any(held.csd in rules.csds or not rules.csds for held in command.accounts):
        where = " or ".join(rules.csds) or "any CSD"
        yield unmet("AT 2.2.3", "AT-legacy 4", f"It has no securities account at {where}.")


def _reject(state: State, command: RejectApplicant, time: datetime) -> Outcomes:
    known = state.get(PARTICIPANTS, command.participant)
    if known and not known.ended_under:
        yield refusal("AT 2.3", f"{known.id} is already a participant.")
    else:
        yield ParticipationChanged(
            participant=command.participant, status="rejected", clause="AT 2.3"
        )


def _give_notice(
    state: State, command: GiveParticipationNotice, participant: Participant, time: datetime
) -> Outcomes:
    days, day = timetable(state.rulebook), command.effective
    clause = cited(participant.edition, "AT 5", "AT-legacy 8(1)")
    earliest = add_months(days.day_of(time), _rules(state, participant.edition).notice_months)
    # The legacy contract runs to the end of its last day.
    first_day_out = day + timedelta(days=1) if participant.edition == "legacy" else day
    if day < earliest:
        yield refusal(clause, f"Notice given today cannot take effect before {earliest}.")
    elif participant.edition == "legacy" and first_day_out.day != 1:
        yield refusal(clause, "Notice must run to the last day of a month.")
    else:
        ends = days.local(first_day_out, time_of_day.min)
        yield from _announce_end(participant, ends, clause)


def _suspend(
    state: State, command: SuspendParticipant, participant: Participant, time: datetime
) -> Outcomes:
    clause = cited(participant.edition, "AT 6.2.1", "AT-legacy 4")
    if command.until <= time:
        yield refusal(clause, "The suspension would already be over.")
        return
    _change(state, participant, suspended_until=command.until)
    yield ParticipationChanged(
        participant=participant.id,
        status="suspended",
        clause=clause,
        event=command.event,
        until=command.until,
    )
    yield Reminder(command.until, SuspensionExpired(participant=participant.id))
    yield from _remove_offers(
        state, participant.id, "AT 6.2.1(ii)" if command.cancel_offers else None
    )
    if command.cancel_transactions:
        yield from _cancel_transactions(state, participant.id, "AT 6.2.1(iii)")


def _revoke(
    state: State, command: RevokeSuspension, participant: Participant, time: datetime
) -> Outcomes:
    if participant.suspended_until is None:
        yield refusal("AT 6.2.4", f"{participant.id} is not suspended.")
    else:
        yield _reinstate(state, participant, "AT 6.2.4")


def _suspension_expired(state: State, reminder: SuspensionExpired, time: datetime) -> Outcomes:
    participant = state.need(PARTICIPANTS, reminder.participant)
    if participant.suspended_until and participant.suspended_until <= time:
        yield _reinstate(state, participant, "AT 6.2.1")


def _reinstate(state: State, participant: Participant, clause: str) -> ParticipationChanged:
    _change(state, participant, suspended_until=None)
    clause = cited(participant.edition, clause, "AT-legacy 4")
    return ParticipationChanged(participant=participant.id, status="reinstated", clause=clause)


def _terminate(
    state: State, command: TerminateParticipant, participant: Participant, time: datetime
) -> Outcomes:
    clause = cited(participant.edition, "AT 6.3.1", "AT-legacy 8(1)")
    if command.effective and command.effective < time:
        yield refusal(clause, "A termination cannot take effect in the past.")
    else:
        yield from _announce_end(participant, command.effective or time, clause, command.event)


def _announce_end(
    participant: Participant, ends: datetime, clause: str, event: str | None = None
) -> Outcomes:
    yield ParticipationChanged(
        participant=participant.id, status="ending", clause=clause, event=event, until=ends
    )
    expired = ParticipationExpired(
        participant=participant.id,
        agreement=participant.agreement,
        clause=clause,
        for_cause=event is not None,
    )
    yield Reminder(ends, expired)


def _participation_expired(
    state: State, reminder: ParticipationExpired, time: datetime
) -> Outcomes:
    participant = state.need(PARTICIPANTS, reminder.participant)
    if participant.agreement == reminder.agreement:
        yield from _end(state, participant, reminder.clause, barred=reminder.for_cause)
        clause = "AT 6.2.3(i)" if reminder.for_cause else "AT 5"
        yield from _remove_offers(state, participant.id, clause)
        if reminder.for_cause:
            yield from _cancel_transactions(state, participant.id, "AT 6.2.3(ii)")


def terminate_automatically(state: State, event: TerminationEvent, time: datetime) -> Outcomes:
    if participant := state.get(PARTICIPANTS, event.party):
        clause = cited(participant.edition, "AT 6.3.2", "AT-legacy 8(4)")
        yield from _end(state, participant, clause, barred=event.cause != "notice")
        yield from _remove_offers(state, participant.id, "AT 6.2.3(i)")
        yield from _cancel_transactions(state, participant.id, "AT 6.2.3(ii)")


def _end(state: State, participant: Participant, clause: str, *, barred: bool) -> Outcomes:
    _change(
        state,
        participant,
        ended_under=participant.ended_under or clause,
        barred=participant.barred or barred,
        suspended_until=None,
    )
    if not participant.ended_under:
        yield ParticipationChanged(participant=participant.id, status="ended", clause=clause)


def _remove_offers(state: State, participant: str, clause: str | None) -> Outcomes:
    """Without a clause, offers under the 2024 terms stand. Legacy bids never do."""
    for edition, name in KIND_NAMES.items():
        if under := "AT-legacy 8(2)" if edition == "legacy" else clause:
            reason = Reason(clause=under, message="You are suspended or no longer a participant.")
            yield from remove_offers(state, running(state, [name]), participant, reason)
    yield from runner_up.exclude(state, participant)


def _cancel_transactions(state: State, participant: str, clause: str) -> Outcomes:
    for concluded in transactions.cancellable(state, participant):
        yield from transactions.cancel(state, concluded, clause)


def _change(state: State, participant: Participant, **fields: object) -> None:
    state.put(PARTICIPANTS, participant.id, participant.model_copy(update=fields))


def _rules(state: State, edition: Edition) -> Participation:
    rules = state.rulebook.table(AuctionRules)
    return rules.legacy_participation if edition == "legacy" else rules.participation
