"""An operator's commands about who may clear, and through which accounts."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field
from stdnum import lei

from novare.conventions.values import Currency, Identifier, Value
from novare.messages.envelope import Command
from novare.messages.topics import MEMBER_REQUESTS, OPERATOR_COMMANDS


def _checked_lei(text: str) -> str:
    if len(lei.compact(text)) != 20 or not lei.is_valid(text):
        raise ValueError("is not an LEI: its length or its check digits are wrong")
    return str(lei.compact(text))


Lei = Annotated[Identifier, AfterValidator(_checked_lei)]
OtherIds = Annotated[tuple[Identifier, ...], Field(max_length=50)]
MemberKind = Literal["general", "direct", "isa-direct", "fcm"]
AccountKind = Literal["own", "omnibus", "segregated"]


class OperatorCommand(Command):
    topic = OPERATOR_COMMANDS


class MemberRequest(Command):
    topic = MEMBER_REQUESTS
    member: Identifier

    def sender(self) -> str:
        return self.member


class Licence(Value):
    """What a member may clear (VIII 2.1.3, 5.1.3). Inflation is elected by its currency."""

    currencies: tuple[Currency, ...] | Literal["all"] = ()
    inflation: tuple[Currency, ...] | Literal["all"] = ()
    ndf_pairs: tuple[Identifier, ...] | Literal["all"] = ()


class AdmitMember(OperatorCommand):
    """Also opens the own account, named as the member is. Sent again, it restates the member."""

    type: Literal["AdmitMember"] = "AdmitMember"
    member: Identifier
    licence: Licence
    kind: MemberKind = "general"
    name: Identifier | None = None
    lei: Lei | None = None
    other_ids: OtherIds = ()
    clearing_agent: Identifier | None = None
    us_person: bool = False
    reports_to_cftc: bool = False


class OpenAccount(OperatorCommand):
    """A transaction account, with margin and cover of its own (VIII 1.3)."""

    type: Literal["OpenAccount"] = "OpenAccount"
    account: Identifier
    member: Identifier
    kind: AccountKind


class AdmitClient(OperatorCommand):
    """Lets a party clear through a member. The first of `accounts` is the default."""

    type: Literal["AdmitClient"] = "AdmitClient"
    client: Identifier
    member: Identifier
    accounts: tuple[Identifier, ...] = Field(min_length=1, max_length=50)
    disclosed: bool = True
    lei: Lei | None = None
    other_ids: OtherIds = ()
    us_person: bool = False


class ExcludeClient(OperatorCommand):
    """VIII 1.2.3(1)6. With `excluded` false, it ends the exclusion."""

    type: Literal["ExcludeClient"] = "ExcludeClient"
    client: Identifier
    excluded: bool = True


class RecogniseTradeSource(OperatorCommand):
    """From the first of these on, a trade record must name a recognised source (VIII 1.2.1(7))."""

    type: Literal["RecogniseTradeSource"] = "RecogniseTradeSource"
    source: Identifier
    recognised: bool = True
    sef: bool = False


class AllowSameEntityTrades(OperatorCommand):
    """VIII 1.2.8(2). `waived` sets both of its conditions aside."""

    type: Literal["AllowSameEntityTrades"] = "AllowSameEntityTrades"
    party: Identifier
    allowed: bool = True
    affiliated_transactions_agreed: bool = False
    waived: bool = False
