"""Who clears each side of a trade, and whether they may (VIII 1.2.1, 1.2.3(1)1 to 6, 1.2.8)."""

from collections.abc import Iterator
from dataclasses import dataclass

from novare.products.trade import Side, Trade, counterparties
from novare.rulebook.novation import NovationRules
from novare.rulebook.reasons import Reason
from novare.runtime.state import State
from novare_novation.book.arrears import unmet_calls
from novare_novation.book.licences import uncovered
from novare_novation.book.register import (
    ACCOUNTS,
    CLIENTS,
    MEMBERS,
    PARTIES,
    SOURCES,
    Member,
    party_named,
)

PARTY = "VIII 1.2.3(1)1"
DESIGNATION = "VIII 1.2.3(1)2"


@dataclass(frozen=True)
class ClearingSide:
    """`party` is the id in the trade's terms, and `entity` the party of the register behind it."""

    party: str
    entity: str
    member: Member
    account: str
    has_token: bool = False

    @property
    def client(self) -> str | None:
        return None if self.entity == self.member.member else self.entity


def clearing_sides(
    state: State, trade: Trade, told_to: str | None = None
) -> tuple[list[ClearingSide], list[Reason]]:
    """The sides that could be told, which are both if there is no reason against the trade.

    What is `told_to` one member leaves out the standing of any other.
    """
    sides, reasons = [], list(_record_faults(state, trade))
    given = {side.party: side for side in trade.sides}
    for party in counterparties(trade.product):
        side = given.get(party) or Side(party=party)
        found = _find(state, side)
        if isinstance(found, Reason):
            reasons.append(found)
        else:
            sides.append(found)
            if told_to in (None, found.member.member):
                reasons += _side_faults(state, found, side)
                reasons += uncovered(found.member, trade.product)
    same = len(sides) == 2 and sides[0].entity == sides[1].entity
    if same and not state.need(PARTIES, sides[0].entity).same_entity_trades:
        message = f"Both sides are {sides[0].entity}, for which such trades are not activated."
        reasons.append(Reason(clause="VIII 1.2.8", message=message))
    return sides, reasons


def _record_faults(state: State, trade: Trade) -> Iterator[Reason]:
    sources = state.get(SOURCES)
    if sources is not None and (trade.source or "").casefold() not in sources.is_sef:
        message = f"The trade source {trade.source or '(none named)'} is not recognised."
        yield Reason(clause="VIII 1.2.1(7)(a)", message=message)
    rules = state.rulebook.table(NovationRules)
    ours = [name.casefold() for name in (*rules.names, rules.lei)]
    if trade.clearing_house is not None and trade.clearing_house.casefold() not in ours:
        yield Reason(clause=DESIGNATION, message=f"It is to be cleared by {trade.clearing_house}.")
    parties = [side.party for side in trade.sides]
    if len(set(parties)) < len(parties) or not set(parties) <= set(counterparties(trade.product)):
        message = "Each entry of `sides` must be for a different party of the product."
        yield Reason(clause="VIII 1.2.3(1)3", message=message)


def _find(state: State, side: Side) -> ClearingSide | Reason:
    named = {party_named(state, each) for each in (side.party, *side.other_ids)}
    entities = sorted(name for name in named if name is not None)
    if len(entities) != 1:
        known = f"both {' and '.join(entities)}" if entities else "neither a member nor a client"
        return Reason(clause=PARTY, message=f"The party {side.party} is {known}.")
    (entity,) = entities
    through = entity if side.clearing_member is None else party_named(state, side.clearing_member)
    member = None if through is None else state.get(MEMBERS, through)
    if member is None and side.clearing_member is None:
        message = f"{entity} is a client, and the record names no clearing member for it."
        return Reason(clause=DESIGNATION, message=message)
    if member is None:
        return Reason(clause=DESIGNATION, message=f"{side.clearing_member} is not a member.")
    if member.member == entity:
        return ClearingSide(side.party, entity, member, side.account or entity)
    client = state.get(CLIENTS, (entity, member.member))
    if client is None:
        return Reason(clause=PARTY, message=f"{entity} is not a client of {member.member}.")
    has_token = side.credit_limit_token is not None
    return ClearingSide(side.party, entity, member, side.account or client.accounts[0], has_token)


def _side_faults(state: State, found: ClearingSide, side: Side) -> Iterator[Reason]:
    member = found.member
    if member.terminated:
        yield member.termination
    yield from unmet_calls(state, member.member)
    if member.clearing_agent is not None:
        named = side.clearing_agent or ""
        if member.clearing_agent not in (named, party_named(state, named)):
            message = f"The record must name {member.clearing_agent}, the agent of {member.member}."
            yield Reason(clause=DESIGNATION, message=message)
    if found.client is None:
        account = state.get(ACCOUNTS, found.account)
        is_theirs = account is not None and (account.member, account.kind) == (found.entity, "own")
    else:
        is_theirs = found.account in state.need(CLIENTS, (found.client, member.member)).accounts
        if state.need(PARTIES, found.client).excluded:
            yield Reason(clause="VIII 1.2.3(1)6", message=f"{found.client} has been excluded.")
    if not is_theirs:
        message = f"{found.account} is not an account for the trades of {found.entity}."
        yield Reason(clause="VIII 1.3", message=message)
