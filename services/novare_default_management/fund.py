"""Contributions, called and repaid through the settlement monitor (VIII 2.1.8, 5.1.8)."""

from collections.abc import Iterator
from datetime import datetime

from novare.conventions.money import NOTHING
from novare.messages.default_fund import (
    FUND,
    ContributionChanged,
    DefaultFundNotSized,
    DefaultFundSized,
    HouseResourcesChanged,
    ReplenishDefaultFund,
    SetContribution,
    SetHouseResources,
    SizeDefaultFund,
)
from novare.messages.default_orders import BookStressed, StressOrdered
from novare.messages.envelope import refusal
from novare.messages.payments import PaymentSettled
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcome, Outcomes
from novare_default_management import residual_collateral
from novare_default_management.cases import note_cure
from novare_default_management.cash import collect
from novare_default_management.records import (
    CASES,
    MEMBERS,
    Member,
    not_a_survivor,
    open_cases,
    rules,
    survivor,
    survivors,
)
from novare_default_management.rules import sizing
from novare_default_management.rules.euros import cents, total
from novare_default_management.rules.waterfall import HouseResources

RESOURCES = Table("house-resources", HouseResources)


def resources(state: State) -> HouseResources:
    return state.get(RESOURCES) or HouseResources()


def change_resources(state: State, **amounts: object) -> HouseResourcesChanged:
    changed = resources(state).model_copy(update=amounts)
    state.put(RESOURCES, (), changed)
    return HouseResourcesChanged(**changed.model_dump())


def change_contribution(state: State, member: Member) -> ContributionChanged:
    state.put(MEMBERS, member.member, member)
    return ContributionChanged(
        **member.model_dump(include={"member", "required", "held", "called"})
    )


def set_resources(state: State, command: SetHouseResources, time: datetime) -> Outcomes:
    given = command.model_dump(include=set(HouseResources.model_fields), exclude_none=True)
    yield change_resources(state, **{name: cents(amount) for name, amount in given.items()})


def size(state: State, command: SizeDefaultFund, time: datetime) -> Outcomes:
    yield StressOrdered()


def take_stresses(state: State, stressed: BookStressed, time: datetime) -> Outcomes:
    if stressed.failure is not None:
        yield DefaultFundNotSized(cause=stressed.failure)
        return
    stresses = [each for each in stressed.members if survivor(state, each.member)]
    largest = sizing.largest_losses(rules(state).fund, stresses)
    needed = total(each.loss_over_margin for each in largest)
    parts = sizing.contributions(rules(state).fund, needed, stresses)
    yield DefaultFundSized(size=needed, total=total(parts.values()), largest=tuple(largest))
    frozen = bool(open_cases(state))
    for name, required in parts.items():
        yield from _square(state, state.need(MEMBERS, name).but(required=required), frozen, time)


def set_contribution(state: State, command: SetContribution, time: datetime) -> Outcomes:
    """A member that has left by notice can still be repaid."""
    member = state.get(MEMBERS, command.member)
    if member is None or state.get(CASES, command.member) is not None:
        return not_a_survivor(command.member, FUND)
    frozen = bool(open_cases(state))
    return _square(state, member.but(required=cents(command.amount)), frozen, time)


def replenish(state: State, command: ReplenishDefaultFund, time: datetime) -> Outcomes:
    short = [each for each in survivors(state) if each.held + each.called < each.required]
    if not short:
        yield refusal(FUND, "Every contribution is held in full, or has been called.")
    for member in short:
        yield from _square(state, member, True, time)


def _square(state: State, member: Member, frozen: bool, time: datetime) -> Iterator[Outcome]:
    """Nothing is repaid while the fund is `frozen`, so nobody leaves ahead of a loss."""
    call = max(NOTHING, member.required - member.held - member.called)
    refund = NOTHING if frozen else max(NOTHING, member.held - member.required)
    changed = member.but(called=member.called + call, held=member.held - refund)
    yield change_contribution(state, changed)
    name = member.member
    yield from collect(state, name, name, call - refund, "default-fund", FUND, time)


def note_settled(state: State, settled: PaymentSettled, time: datetime) -> Outcomes:
    payment = settled.payment
    if payment.purpose == "default-fund" and payment.payer == "member":
        member = state.need(MEMBERS, payment.member)
        paid = member.but(held=member.held + payment.amount, called=member.called - payment.amount)
        yield change_contribution(state, paid)
    elif payment.purpose == "default-penalty":
        # I 7.5.3(4)(v)(a): any amount received joins the Dedicated Amount.
        grown = resources(state).dedicated_amount + payment.amount
        yield change_resources(state, dedicated_amount=grown)
    yield from residual_collateral.note_settled(state, payment, time)
    yield from note_cure(state, payment)
