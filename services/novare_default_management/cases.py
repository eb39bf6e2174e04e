"""A case's opening, termination, porting and committees (I 7.5, 7.5.1)."""

from datetime import datetime

from novare.messages.default_orders import (
    MemberTerminated,
    PortingDone,
    PortingOrdered,
)
from novare.messages.defaults import (
    PORTING,
    PROCESS,
    AdviceRecorded,
    AmendCase,
    CaseAmended,
    CaseDismissed,
    CommitteeConvened,
    ConveneCommittee,
    DeclareLoss,
    DefaultDeclared,
    DismissCase,
    FailureToPayCured,
    FailureToPayNoted,
    PortAccount,
    RecordAdvice,
    TerminationRepeated,
)
from novare.messages.envelope import refusal
from novare.messages.payments import Payment, PaymentFailed
from novare.rulebook.timetable import timetable
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes
from novare_default_management.cash import record_loss
from novare_default_management.records import (
    CASES,
    LOSSES,
    MEMBERS,
    STOCK,
    Case,
    Loss,
    Record,
    change_case,
    count_orders,
    not_a_survivor,
    open_cases,
    rules,
    survivor,
    too_many_groups,
)


class Arrears(Record):
    """A case that awaits an operator's decision."""

    unpaid: tuple[str, ...] = ()


ARREARS = Table("arrears", Arrears)
# By defaulter and group.
COMMITTEES = Table("committees", CommitteeConvened, ordered=True)


def note_failure(state: State, failed: PaymentFailed, time: datetime) -> Outcomes:
    payment = failed.payment
    if payment.payer == "member" and state.get(CASES, payment.member) is None:
        unpaid = (state.get(ARREARS, payment.member) or Arrears()).unpaid
        state.put(ARREARS, payment.member, Arrears(unpaid=(*unpaid, payment.reference)))
        told = payment.model_dump(include={"clause", "reference", "purpose", "currency", "amount"})
        yield FailureToPayNoted(defaulter=payment.member, **told)


def note_cure(state: State, payment: Payment) -> Outcomes:
    arrears = state.get(ARREARS, payment.member)
    if arrears is not None and payment.reference in arrears.unpaid:
        unpaid = tuple(each for each in arrears.unpaid if each != payment.reference)
        state.put(ARREARS, payment.member, Arrears(unpaid=unpaid))
        yield FailureToPayCured(
            defaulter=payment.member, reference=payment.reference, still_unpaid=len(unpaid)
        )


def dismiss(state: State, command: DismissCase, time: datetime) -> Outcomes:
    if state.get(ARREARS, command.defaulter) is None:
        yield refusal(PROCESS, f"No case of {command.defaulter} awaits a decision.")
    else:
        state.delete(ARREARS, command.defaulter)
        yield CaseDismissed(defaulter=command.defaulter)


def terminate(state: State, event: MemberTerminated, time: datetime) -> Outcomes:
    name, table = event.member, timetable(state.rulebook)
    if (member := survivor(state, name)) is not None:
        state.put(MEMBERS, name, member.but(terminated=True))
        if event.cause == "notice":
            for each in open_cases(state):
                change_case(state, each.defaulter, leavers=(*each.leavers, name))
    if (earlier := state.get(CASES, name)) is not None:
        yield TerminationRepeated(defaulter=name, terminated_at=earlier.terminated_at)
    elif event.cause != "notice":
        next_day = table.calendar.advance(table.day_of(time), 1)
        case = Case(
            defaulter=name,
            edition=rules(state).edition,
            terminated_at=time,
            porting_until=table.local(next_day, rules(state).porting.until),
            client_accounts=event.client_accounts,
        )
        state.put(CASES, name, case)
        state.delete(ARREARS, name)
        told = case.model_dump(include={"defaulter", "edition", "client_accounts", "porting_until"})
        yield DefaultDeclared(cause=event.cause, **told)


def amend(state: State, command: AmendCase, case: Case, time: datetime) -> Outcomes:
    edition, until = command.edition or case.edition, command.porting_until or case.porting_until
    if edition != case.edition and case.has_auctioned:
        yield refusal("I 7.5.3(4)", "The edition cannot change once bids have been invited.")
    elif until != case.porting_until and (until < time or case.porting_until <= time):
        yield refusal(PORTING, "The end of porting cannot move from or into the past.")
    else:
        change_case(state, case.defaulter, edition=edition, porting_until=until)
        yield CaseAmended(defaulter=case.defaulter, edition=edition, porting_until=until)


def port(state: State, request: PortAccount, case: Case, time: datetime) -> Outcomes:
    if survivor(state, request.member) is None:
        yield from not_a_survivor(request.member, PORTING)
    elif request.account not in case.client_accounts:
        yield refusal(PORTING, f"{request.account} is not a client account of {case.defaulter}.")
    elif time >= case.porting_until:
        yield refusal(PORTING, f"Porting ended at {case.porting_until.isoformat()}.")
    elif _is_being_liquidated(state, case, request.account):
        cause = f"The collateral of {request.account} answers for a declared unit or loss."
        yield refusal(PORTING, cause)
    else:
        count_orders(state, case.defaulter, 1)
        asked = request.model_dump(include={"defaulter", "account", "member", "to_account"})
        yield PortingOrdered(**asked)


def _is_being_liquidated(state: State, case: Case, account: str) -> bool:
    """Were its collateral to leave, the other accounts and the members would bear its loss."""
    parts = (part for each in state.scan(STOCK, case.defaulter) for part in each.lot.parts)
    lost = sum(each.amount for each in state.scan(LOSSES, (case.defaulter, account)))
    return lost > 0 or any(part.account == account for part in parts)


def note_ported(state: State, done: PortingDone, time: datetime) -> Outcomes:
    held = state.need(CASES, done.defaulter).client_accounts
    left = tuple(each for each in held if each != done.ported.account)
    change_case(state, done.defaulter, client_accounts=left)
    count_orders(state, done.defaulter, -1)
    yield done.ported


def convene(state: State, command: ConveneCommittee, case: Case, time: datetime) -> Outcomes:
    for name in command.members:
        if survivor(state, name) is None:
            return not_a_survivor(name, "I 7.5.1")
    meeting = CommitteeConvened(
        defaulter=case.defaulter, group=command.group, members=command.members
    )
    state.put(COMMITTEES, (case.defaulter, command.group), meeting)
    return [meeting]


def record_advice(state: State, command: RecordAdvice, case: Case, time: datetime) -> Outcomes:
    if state.get(COMMITTEES, (case.defaulter, command.group)) is None:
        yield refusal("I 7.5.1(2)", f"No committee has been convened for {command.group}.")
    else:
        yield AdviceRecorded(defaulter=case.defaulter, group=command.group, advice=command.advice)


def declare_loss(state: State, command: DeclareLoss, case: Case, time: datetime) -> Outcomes:
    account = command.account or case.defaulter
    if account not in (case.defaulter, *case.client_accounts):
        yield refusal(PROCESS, f"{account} is not a client account of {case.defaulter}.")
    elif refused := too_many_groups(state, case, command.group):
        yield refused
    else:
        loss = Loss(account=account, group=command.group, amount=command.amount)
        yield record_loss(state, case.defaulter, loss, PROCESS, command.description)
