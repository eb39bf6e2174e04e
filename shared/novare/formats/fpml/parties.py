"""Who the parties to a trade are, and how each of them clears."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from novare.formats.fpml.elements import MAX_LISTED, child, href, listed, place, text_of
from novare.formats.fpml.terms import TermError, Terms
from novare.formats.xml import Element, local_name
from novare.products.trade import Side

CLEARING_MEMBER_ROLES = ("clearingfirm", "clearingbroker", "clearingmember")
_PLACEHOLDERS = frozenset({"", "NOT FOUND", "N/A"})
_MAX_IDS = 20


def party_ids(party: Element) -> list[str]:
    given = dict.fromkeys(map(text_of, listed(party, "partyId")))
    ids = [each for each in given if each.upper() not in _PLACEHOLDERS][:_MAX_IDS]
    if not ids and (name := text_of(child(party, "partyName")) or party.get("id", "").strip()):
        return [name]
    if not ids:
        raise TermError(f"{place(party)} has no partyId.")
    return ids


@dataclass(frozen=True, slots=True)
class _Counterparty:
    party: Element
    account: Element | None
    name: str
    ids: list[str]


@dataclass(frozen=True, slots=True)
class _Relation:
    """A `relatedParty` of the party with this `id`, which is empty for a whole package."""

    party: str
    role: str
    element: Element


class Parties:
    """The parties of one trade. Its counterparties are the first two that its product names."""

    def __init__(
        self,
        trade: Element,
        header: Element,
        follow: Callable[[Element], Element],
        accounts_of: Callable[[Element], list[Element]],
    ) -> None:
        self._trade = trade
        self._follow = follow
        self._accounts_of = accounts_of
        self._named: list[_Counterparty] = []
        self._relations: list[_Relation] = []
        self._accounts: dict[str, Element] = {}
        for information in listed(header, "partyTradeInformation"):
            self._note(information)
        for identifier in listed(header, "partyTradeIdentifier"):
            if child(identifier, "accountReference") is not None:
                self._note(identifier)
        parent = trade.getparent()
        self._package = parent if parent is not None and _is(parent, "tradePackage") else None
        if self._package is not None:
            summary = self._package.find("{*}packageHeader/{*}packageInformation")
            if summary is not None:
                self._note(summary)

    def pair(self, terms: Terms, first: str, second: str) -> tuple[str, str | None]:
        """The names of a payer and a receiver, or the like. Some views leave the second out."""
        party, account = self._referenced(terms, first)
        if f"{second}PartyReference" not in terms:
            return self._name(party, account, by_account=False), None
        other, other_account = self._referenced(terms, second)
        by_account = party is other
        return self._name(party, account, by_account), self._name(other, other_account, by_account)

    def other_than(self, name: str, terms: Terms) -> str:
        for counterparty in self._named[:2]:
            if counterparty.name != name:
                return counterparty.name
        raise TermError(f"{place(terms.element)} names only one party.")

    def are_counterparties(self, *names: str) -> bool:
        return set(names) <= {counterparty.name for counterparty in self._named[:2]}

    def in_role(self, *roles: str, of: Element | None = None) -> Element | None:
        for relation in self._relations:
            if relation.role in roles and (of is None or relation.party == of.get("id")):
                return self._target(relation.element, "partyReference")
        return None

    def id_in_role(self, *roles: str, of: Element | None = None) -> str | None:
        party = self.in_role(*roles, of=of)
        return None if party is None else party_ids(party)[0]

    def sides(self, names: tuple[str, str]) -> tuple[Side, ...]:
        by_name = {counterparty.name: counterparty for counterparty in self._named}
        return tuple(self._side(by_name[name]) for name in dict.fromkeys(names))

    def _note(self, information: Element) -> None:
        """References are followed only when needed: a broken one to a trader's desk is harmless."""
        party = ""
        for part in islice(information, MAX_LISTED):
            name = local_name(part)
            if name == "partyReference":
                party = href(part)
            elif name == "accountReference":
                self._accounts.setdefault(party, part)
            elif name == "relatedParty":
                self._relations.append(_Relation(party, text_of(child(part, "role")).lower(), part))

    def _target(self, parent: Element, name: str) -> Element | None:
        reference = child(parent, name)
        return None if reference is None else self._follow(reference)

    def _referenced(self, terms: Terms, role: str) -> tuple[Element, Element | None]:
        party = terms.target(f"{role}PartyReference")
        account_reference = f"{role}AccountReference"
        account = terms.target(account_reference) if account_reference in terms else None
        if _is(party, "party"):
            return party, account
        if _is(party, "tradeSide"):
            # FpML 4 may point to a side, whose creditor is the party to the trade.
            reference = party.find("{*}creditor/*")
            party = party if reference is None else self._follow(reference)
        if _is(party, "account"):
            account, owner = party, party.getparent()
            party = account if owner is None else owner
        if not _is(party, "party"):
            raise TermError(f"The {role} of {place(terms.element)} is {place(party)}, not a party.")
        return party, account

    def _name(self, party: Element, account: Element | None, by_account: bool) -> str:
        for known in self._named:
            if known.party is party and (not by_account or known.account is account):
                return known.name
        ids = party_ids(party)
        name = ids[0]
        if any(known.name == name for known in self._named):
            # Both sides are one entity (VIII 1.2.8), and the legs must still tell them apart.
            name = f"{name} (side {len(self._named) + 1})"
        self._named.append(_Counterparty(party, account, name, ids))
        return name

    def _side(self, counterparty: _Counterparty) -> Side:
        party, account = counterparty.party, counterparty.account
        if account is None and (key := party.get("id", "")) in self._accounts:
            account = self._follow(self._accounts[key])
        if account is None and len(owned := self._accounts_of(party)) == 1:
            account = owned[0]
        member = self.in_role(*CLEARING_MEMBER_ROLES, of=party)
        if member is None and account is not None:
            member = self._target(account, "servicingParty")
        return Side(
            party=counterparty.name,
            other_ids=tuple(each for each in counterparty.ids if each != counterparty.name),
            account=None if account is None else text_of(child(account, "accountId")) or None,
            clearing_member=None if member is None else party_ids(member)[0],
            clearing_agent=self.id_in_role("clearingagent", of=party),
            credit_limit_token=self._token(party, member),
        )

    def _token(self, party: Element, member: Element | None) -> str | None:
        """The id of an approval that the party's clearing member gave before the trade."""
        for holder in (self._trade, self._package):
            approvals = None if holder is None else child(holder, "approvals")
            for approval in () if approvals is None else listed(approvals, "approval"):
                approved = self._target(approval, "approvedPartyReference")
                approving = self._target(approval, "approvingPartyReference")
                by_member = member is not None and approving is member
                by_another = member is not None and approving is not None and not by_member
                applies = by_member if approved is None else approved is party and not by_another
                granted = text_of(child(approval, "status")).lower() == "approved"
                if applies and granted and (token := text_of(child(approval, "approvalId"))):
                    return token
        return None


def _is(element: Element, name: str) -> bool:
    return local_name(element) == name
