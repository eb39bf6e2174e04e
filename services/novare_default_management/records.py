"""Members, cases, units and auctions, as they are stored."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, Self, TypeVar

from pydantic import Field

from novare.conventions.money import NOTHING
from novare.conventions.values import Value
from novare.messages.default_auctions import UnitKind
from novare.messages.default_orders import Bid, Lot
from novare.messages.defaults import PROCESS, CaseCommand, PortAccount
from novare.messages.envelope import CommandRefused, refusal
from novare.messages.members import Licence, MemberKind
from novare.rulebook.default_management import DefaultRules, Edition
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes, Route, on


class Record(Value):
    def but(self, **changes: object) -> Self:
        return self.model_copy(update=changes)


class Member(Record):
    """`assessed` is what it has been assessed in the capped period that ends on `capped_until`."""

    member: str
    kind: MemberKind
    licence: Licence
    terminated: bool = False
    groups: tuple[str, ...] = ()
    selected_auction_participant: str | None = None
    hedges: bool = False
    required: Decimal = NOTHING
    held: Decimal = NOTHING
    called: Decimal = NOTHING
    assessed: Decimal = NOTHING
    capped_until: date | None = None


class Case(Record):
    """`orders` counts what the book has yet to answer. `margins` are those of the sold units.

    `leavers` have left by notice since the termination, and still share the loss.
    """

    defaulter: str
    stage: Literal["terminated", "allocating", "closed"] = "terminated"
    edition: Edition
    terminated_at: datetime
    porting_until: datetime
    client_accounts: tuple[str, ...]
    orders: int = 0
    has_auctioned: bool = False
    margins: dict[str, Decimal] = Field(default_factory=dict)
    leavers: tuple[str, ...] = ()


class Sale(Value):
    member: str
    price: Decimal
    quantity: int
    clause: str


class Stock(Record):
    """A unit that is not yet gone. It is free, in an `auction`, or its `sale` awaits the book."""

    lot: Lot
    valued_on: date
    auction: str | None = None
    sale: Sale | None = None

    @property
    def is_free(self) -> bool:
        return self.auction is None and self.sale is None


class Offering(Record):
    """One unit of an auction. `bidders` has who bids for each Mandatory Participant."""

    lot: Lot
    bidders: dict[str, str]
    bids: tuple[Bid, ...] | None = None
    cancelled: bool = False


class Auction(Record):
    """The last three fields serve I 7.5.3(3)(v)(c)."""

    auction: str
    defaulter: str
    kind: UnitKind
    group: str
    undecided: int
    risk_multiplier: Decimal
    residual_missed: dict[str, int] = Field(default_factory=dict)
    all_missed: int = 0
    charged: dict[str, Decimal] = Field(default_factory=dict)


class BondsDuty(Value):
    """The margin of the Bonds Auction Units that a member had to bid for, and that it missed."""

    mandatory: Decimal = NOTHING
    missed: Decimal = NOTHING


class Conduct(Record):
    """A member's results in one case. Realised contributions reduce `reducible_penalty` only."""

    juniorised: dict[str, Decimal] = Field(default_factory=dict)
    reducible_penalty: Decimal = NOTHING
    fixed_penalty: Decimal = NOTHING
    bonds: dict[str, BondsDuty] = Field(default_factory=dict)


class Loss(Value):
    account: str
    group: str
    amount: Decimal


MEMBERS = Table("members", Member, ordered=True)
CASES = Table("cases", Case)
AUCTIONS = Table("auctions", Auction)
# By auction and unit.
OFFERINGS = Table("offerings", Offering, ordered=True)
# By defaulter, and then by unit, by member, and by account and group.
STOCK = Table("units", Stock, ordered=True)
CONDUCT = Table("conduct", Conduct, ordered=True)
LOSSES = Table("losses", Loss, ordered=True)

MAX_GROUPS = 50
C = TypeVar("C", bound=CaseCommand | PortAccount)


def rules(state: State) -> DefaultRules:
    return state.rulebook.table(DefaultRules)


def survivor(state: State, name: str) -> Member | None:
    member = state.get(MEMBERS, name)
    return None if member is None or member.terminated else member


def survivors(state: State) -> list[Member]:
    return [member for member in state.scan(MEMBERS) if not member.terminated]


def open_cases(state: State) -> list[Case]:
    cases = (state.get(CASES, each.member) for each in state.scan(MEMBERS) if each.terminated)
    return [case for case in cases if case is not None and case.stage != "closed"]


def sharing_the_loss(state: State, defaulter: str) -> list[Member]:
    leavers = [name for name in state.need(CASES, defaulter).leavers if not state.get(CASES, name)]
    return [each for each in state.scan(MEMBERS) if not each.terminated or each.member in leavers]


def not_a_survivor(name: str, clause: str) -> Outcomes:
    return [refusal(clause, f"{name} is not a member, or has been terminated.")]


def too_many_groups(state: State, case: Case, group: str) -> CommandRefused | None:
    groups = {group, *(each.group for each in state.scan(LOSSES, case.defaulter))}
    cause = f"A case has at most {MAX_GROUPS} liquidation groups."
    return refusal(PROCESS, cause) if len(groups) > MAX_GROUPS else None


def change_case(state: State, defaulter: str, **changes: object) -> None:
    state.put(CASES, defaulter, state.need(CASES, defaulter).but(**changes))


def count_orders(state: State, defaulter: str, change: int) -> None:
    change_case(state, defaulter, orders=state.need(CASES, defaulter).orders + change)


def on_case(kind: type[C], step: Callable[[State, C, Case, datetime], Outcomes]) -> Route:
    """For a step between the termination and the waterfall."""

    def handle(state: State, command: C, time: datetime) -> Outcomes:
        case = state.get(CASES, command.defaulter)
        if case is None:
            return [refusal(PROCESS, f"{command.defaulter} has not been terminated for a default.")]
        if case.stage != "terminated":
            done = "has been" if case.stage == "closed" else "is being"
            return [refusal(PROCESS, f"The loss of {case.defaulter} {done} allocated.")]
        return step(state, command, case, time)

    return on(kind, handle)
