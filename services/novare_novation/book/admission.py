"""Changes to the register: members, their licences, accounts, clients and trade sources."""

from collections.abc import Iterator
from datetime import datetime

from novare.messages.envelope import CommandRefused, refusal
from novare.messages.members import (
    AdmitClient,
    AdmitMember,
    AllowSameEntityTrades,
    ExcludeClient,
    OpenAccount,
    RecogniseTradeSource,
)
from novare.messages.termination import TerminationEvent
from novare.rulebook.reasons import Reason
from novare.runtime.state import State
from novare.runtime.worker import Outcomes
from novare_novation.book.licences import licence_faults
from novare_novation.book.register import (
    ACCOUNTS,
    ALIASES,
    CLIENTS,
    MEMBERS,
    PARTIES,
    SOURCES,
    Account,
    Alias,
    Client,
    Member,
    Party,
    Sources,
    party_named,
)

LICENCE = "VIII 1.1.1"
ACCOUNT = "VIII 1.3"
PARTY = "VIII 1.2.3(1)1"
SAME_ENTITY = "VIII 1.2.8(2)"


def admit_member(state: State, command: AdmitMember, time: datetime) -> Outcomes:
    ids = _ids(command.member, command)
    if reasons := (*_member_faults(state, command), *_id_faults(state, command.member, ids)):
        yield CommandRefused(reasons=reasons)
        return
    _enter_party(state, command.member, ids, command.us_person)
    member = Member(**{name: getattr(command, name) for name in _RESTATED})
    state.put(MEMBERS, member.member, member)
    own = Account(account=member.member, member=member.member, kind="own")
    state.put(ACCOUNTS, own.account, own)


_RESTATED = ("member", "kind", "name", "licence", "clearing_agent", "reports_to_cftc")


def _member_faults(state: State, command: AdmitMember) -> Iterator[Reason]:
    earlier = state.get(MEMBERS, command.member)
    if earlier is None and state.get(ACCOUNTS, command.member) is not None:
        yield Reason(clause=ACCOUNT, message=f"{command.member} already names an account.")
    if earlier is not None and earlier.terminated:
        yield earlier.termination
    if earlier is not None and earlier.kind != command.kind:
        yield Reason(clause=LICENCE, message=f"{command.member} is a {earlier.kind} member.")
    if (command.kind == "isa-direct") != (command.clearing_agent is not None):
        message = "An ISA Direct member has a clearing agent, and no other member has one."
        yield Reason(clause="VIII 1.2.3(1)2", message=message)
    yield from licence_faults(state.rulebook, command.kind, command.licence)


def open_account(state: State, command: OpenAccount, time: datetime) -> Outcomes:
    if reason := _member_fault(state, command.member, for_clients=command.kind != "own"):
        yield CommandRefused(reasons=(reason,))
    elif state.get(ACCOUNTS, command.account) is not None:
        yield refusal(ACCOUNT, f"The account {command.account} exists already.")
    else:
        account = Account(account=command.account, member=command.member, kind=command.kind)
        state.put(ACCOUNTS, account.account, account)


def admit_client(state: State, command: AdmitClient, time: datetime) -> Outcomes:
    ids = _ids(command.client, command)
    if reasons := (*_client_faults(state, command), *_id_faults(state, command.client, ids)):
        yield CommandRefused(reasons=reasons)
        return
    # A client of several members keeps what the others said of it.
    known = state.get(PARTIES, command.client) or Party(party=command.client)
    ids = tuple(dict.fromkeys((*known.ids, *ids)))
    _enter_party(state, command.client, ids, command.us_person or known.us_person)
    client = Client(
        client=command.client,
        member=command.member,
        accounts=command.accounts,
        disclosed=command.disclosed,
    )
    state.put(CLIENTS, (client.client, client.member), client)
    for name in command.accounts:
        if (account := state.need(ACCOUNTS, name)).kind == "segregated":
            state.put(ACCOUNTS, name, account.model_copy(update={"client": command.client}))


def _client_faults(state: State, command: AdmitClient) -> Iterator[Reason]:
    if reason := _member_fault(state, command.member, for_clients=True):
        yield reason
    if command.client == command.member:
        yield Reason(clause=PARTY, message="A member cannot be its own client.")
    for name in command.accounts:
        account = state.get(ACCOUNTS, name)
        if account is None or account.member != command.member or account.kind == "own":
            message = f"{name} is not a client account of {command.member}."
        elif account.client not in (None, command.client):
            message = f"{name} is segregated for another client."
        elif account.kind == "segregated" and not command.disclosed:
            message = f"{name} is segregated, which needs a disclosed client."
        else:
            continue
        yield Reason(clause=ACCOUNT, message=message)


def _member_fault(state: State, name: str, *, for_clients: bool) -> Reason | None:
    member = state.get(MEMBERS, name)
    if member is None:
        return Reason(clause=LICENCE, message=f"{name} is not a member.")
    if member.terminated:
        return member.termination
    if for_clients and member.kind not in ("general", "fcm"):
        return Reason(clause=LICENCE, message=f"A {member.kind} member clears its own trades only.")
    return None


def _ids(party: str, command: AdmitMember | AdmitClient) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, (party, command.lei, *command.other_ids))))


def _id_faults(state: State, party: str, ids: tuple[str, ...]) -> Iterator[Reason]:
    for each in ids:
        if (other := party_named(state, each)) not in (None, party):
            yield Reason(clause=PARTY, message=f"The party id {each} belongs to {other}.")


def _enter_party(state: State, name: str, ids: tuple[str, ...], us_person: bool) -> None:
    party = state.get(PARTIES, name) or Party(party=name)
    for each in party.ids:
        state.delete(ALIASES, each)
    for each in ids:
        state.put(ALIASES, each, Alias(party=name))
    state.put(PARTIES, name, party.model_copy(update={"ids": ids, "us_person": us_person}))


def exclude_client(state: State, command: ExcludeClient, time: datetime) -> Outcomes:
    if not any(client.disclosed for client in state.scan(CLIENTS, command.client)):
        yield refusal("VIII 1.2.3(1)6", f"{command.client} is not a disclosed client.")
    else:
        _change_party(state, command.client, excluded=command.excluded)


def terminate_member(state: State, event: TerminationEvent, time: datetime) -> Outcomes:
    """VIII 1.2.3(1)4 and 5. A party that is unknown here may be known to another worker."""
    if name := party_named(state, event.party):
        _change_party(state, name, excluded=True)
        if member := state.get(MEMBERS, name):
            state.put(MEMBERS, name, member.model_copy(update={"terminated": True}))
    return ()


def recognise_source(state: State, command: RecogniseTradeSource, time: datetime) -> Outcomes:
    is_sef = dict((state.get(SOURCES) or Sources(is_sef={})).is_sef)
    name = command.source.casefold()
    if command.recognised:
        is_sef[name] = command.sef
    elif is_sef.pop(name, None) is None:
        return [refusal("VIII 1.2.1(7)(a)", f"{command.source} is not a recognised source.")]
    state.put(SOURCES, (), Sources(is_sef=is_sef))
    return ()


def allow_same_entity(state: State, command: AllowSameEntityTrades, time: datetime) -> Outcomes:
    if state.get(PARTIES, command.party) is None:
        yield refusal(PARTY, f"{command.party} is neither a member nor a client.")
        return
    involved = [command.party, *(client.member for client in state.scan(CLIENTS, command.party))]
    reasons = [
        Reason(clause=f"{SAME_ENTITY}(i)", message=f"{name} is a United States person.")
        for name in involved
        if state.need(PARTIES, name).us_person
    ]
    if not command.affiliated_transactions_agreed:
        message = "It has not been agreed that such trades are Affiliated Transactions."
        reasons.append(Reason(clause=f"{SAME_ENTITY}(ii)", message=message))
    if reasons and command.allowed and not command.waived:
        yield CommandRefused(reasons=tuple(reasons))
    else:
        _change_party(state, command.party, same_entity_trades=command.allowed)


def _change_party(state: State, name: str, **changes: bool) -> None:
    state.put(PARTIES, name, state.need(PARTIES, name).model_copy(update=changes))
