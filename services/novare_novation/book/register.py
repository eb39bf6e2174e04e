"""The register of parties, accounts and trade sources, as it is stored."""

from novare.conventions.values import Value
from novare.messages.members import AccountKind, Licence, MemberKind
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table


class Party(Value):
    """A legal entity. It can be a member, a client of members, or both."""

    party: str
    ids: tuple[str, ...] = ()
    us_person: bool = False
    excluded: bool = False
    same_entity_trades: bool = False


class Member(Value):
    member: str
    kind: MemberKind
    name: str | None
    licence: Licence
    clearing_agent: str | None
    reports_to_cftc: bool
    terminated: bool = False

    @property
    def termination(self) -> Reason:
        """Why nothing more is cleared for it, once it is `terminated`."""
        clause = "VIII 1.2.3(1)5" if self.kind == "isa-direct" else "VIII 1.2.3(1)4"
        return Reason(clause=clause, message=f"{self.member} has been terminated.")


class Account(Value):
    """`client` is the one client of a segregated account."""

    account: str
    member: str
    kind: AccountKind
    client: str | None = None


class Client(Value):
    client: str
    member: str
    accounts: tuple[str, ...]
    disclosed: bool


class Alias(Value):
    party: str


class Sources(Value):
    """Whether each recognised source is a SEF, by its name in lower case."""

    is_sef: dict[str, bool]


PARTIES = Table("parties", Party)
ALIASES = Table("party-ids", Alias)
MEMBERS = Table("members", Member, ordered=True)
ACCOUNTS = Table("accounts", Account, ordered=True)
CLIENTS = Table("clients", Client, ordered=True)
SOURCES = Table("trade-sources", Sources)


def party_named(state: State, party_id: str) -> str | None:
    alias = state.get(ALIASES, party_id)
    return None if alias is None else alias.party
