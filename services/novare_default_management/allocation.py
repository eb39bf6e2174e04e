"""Closes a case: the waterfall is run, stated and paid (I 6.2.1)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import get_args

from novare.conventions.money import NOTHING
from novare.messages.default_fund import (
    WATERFALL,
    Layer,
    LayerUsed,
    LossAllocated,
    LossShareStated,
    ShareLine,
    Surplus,
)
from novare.messages.default_orders import (
    CloseOutOrdered,
    EstateRealised,
    LedgerTransferOrdered,
    loss_account,
)
from novare.messages.defaults import AllocateLoss
from novare.messages.envelope import refusal
from novare.messages.payments import Purpose
from novare.messages.settlement import LedgerAccount
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcome, Outcomes
from novare_default_management import fund, residual_collateral, units
from novare_default_management.cases import COMMITTEES
from novare_default_management.cash import collect, record_loss
from novare_default_management.records import (
    CASES,
    CONDUCT,
    LOSSES,
    MEMBERS,
    STOCK,
    Case,
    Conduct,
    Loss,
    Member,
    change_case,
    count_orders,
    rules,
    sharing_the_loss,
)
from novare_default_management.rules.euros import shared, total
from novare_default_management.rules.waterfall import (
    HOUSE,
    Allocation,
    Draw,
    Estate,
    Survivor,
    allocate,
)

_HOUSE_LAYERS: dict[str, Layer] = {
    "dedicated_amount": "dedicated-amount",
    "second_skin": "contributions",
    "further_dedicated_amount": "assessments",
    "equity": "equity",
}
_SHARED_LAYERS: tuple[Layer, ...] = (
    "juniorised-contributions",
    "contributions",
    "juniorised-assessments",
    "assessments",
)


def close_out(state: State, command: AllocateLoss, case: Case, time: datetime) -> Outcomes:
    stock = state.scan(STOCK, case.defaulter)
    # The book itself says whether a free unit of its own still has transactions.
    unsold = [each.lot.unit.unit for each in stock if not (each.lot.in_book and each.is_free)]
    if unsold:
        yield refusal(WATERFALL, f"The loss is not known until {', '.join(unsold)} is sold.")
    elif refused := units.waits(case):
        yield refused
    else:
        change_case(state, case.defaulter, stage="allocating")
        count_orders(state, case.defaulter, 1)
        yield CloseOutOrdered(defaulter=case.defaulter)


def run_waterfall(state: State, realised: EstateRealised, time: datetime) -> Outcomes:
    name, today = realised.defaulter, timetable(state.rulebook).day_of(time)
    margins = _margins(state, name)
    for each in realised.accounts:
        for group, amount in shared(each.unpaid, margins).items():
            if amount:
                loss = Loss(account=each.account, group=group, amount=amount)
                yield record_loss(state, name, loss, WATERFALL, "Unpaid, less withheld")
    pledged = list(residual_collateral.realise(state, name))
    yield from pledged
    own, clients = _estates(state, realised, total(each.amount for each in pledged))
    members = [_in_capped_period(state, each, today) for each in sharing_the_loss(state, name)]
    conducts = {
        each.member: state.get(CONDUCT, (name, each.member)) or Conduct() for each in members
    }
    multiple = rules(state).fund.assessment_multiple
    liable = [
        Survivor(
            each.member,
            each.held,
            max(NOTHING, multiple * each.required - each.assessed),
            conducts[each.member].juniorised,
        )
        for each in members
    ]
    defaulter = state.get(MEMBERS, name)
    contribution = defaulter.held if defaulter else NOTHING
    result = allocate(margins, own, clients, contribution, liable, fund.resources(state))
    yield _summary(name, result)
    if defaulter is not None and contribution:
        yield fund.change_contribution(state, defaulter.but(held=NOTHING, required=NOTHING))
        yield from _take(name, _fund_account(name), contribution)
    yield from _charge_house(state, name, result)
    in_layer: dict[tuple[Layer, str], Decimal] = defaultdict(lambda: NOTHING)
    for draw in result.draws:
        in_layer[draw.layer, draw.group] += draw.available
    for member in members:
        statement = _statement(name, member, conducts[member.member], result, in_layer)
        yield statement
        yield from _charge_member(state, member, statement, time)
    for estate, amount in result.surplus.items():
        # Claims from buy-ins are set off against the defaulter's own surplus, never a client's.
        purpose: Purpose = "difference-claim" if estate == own.account else "default-surplus"
        yield from collect(state, name, name, -amount, purpose, WATERFALL, time)
    change_case(state, name, stage="closed", orders=0)
    yield from residual_collateral.release(state, name, time)
    list(state.drain(STOCK, name))
    list(state.drain(CONDUCT, name))
    list(state.drain(COMMITTEES, name))


def _margins(state: State, defaulter: str) -> dict[str, Decimal]:
    sold = state.need(CASES, defaulter).margins
    groups = sorted({*sold, *(each.group for each in state.scan(LOSSES, defaulter))})
    return {group: sold.get(group, NOTHING) for group in groups or ["rates"]}


def _estates(
    state: State, realised: EstateRealised, pledged: Decimal
) -> tuple[Estate, list[Estate]]:
    name = realised.defaulter
    own = {each.account for each in realised.accounts if each.is_own}
    collateral: dict[str, Decimal] = defaultdict(lambda: NOTHING, {name: pledged})
    losses: dict[str, dict[str, Decimal]] = defaultdict(lambda: defaultdict(lambda: NOTHING))
    for each in realised.accounts:
        collateral[name if each.is_own else each.account] += each.collateral
    for loss in state.drain(LOSSES, name):
        losses[name if loss.account in own else loss.account][loss.group] += loss.amount
    clients = sorted({*collateral, *losses} - {name})
    first, *others = (Estate(each, collateral[each], losses[each]) for each in (name, *clients))
    return first, others


def _in_capped_period(state: State, member: Member, today: date) -> Member:
    """The period that this waterfall falls in. It begins if the member has to pay."""
    if member.capped_until is not None and today <= member.capped_until:
        return member
    days = rules(state).fund.capped_period_days
    until = timetable(state.rulebook).calendar.advance(today, days)
    return member.but(assessed=NOTHING, capped_until=until)


def _summary(defaulter: str, result: Allocation) -> LossAllocated:
    def used(layer: Layer, draws: Sequence[Draw]) -> LayerUsed:
        groups = sorted({each.group for each in draws if each.amount})
        return LayerUsed(
            layer=layer,
            available=total(each.available for each in draws),
            used=total(each.amount for each in draws),
            house=result.paid(HOUSE, layer),
            by_group={g: total(each.amount for each in draws if each.group == g) for g in groups},
        )

    return LossAllocated(
        defaulter=defaulter,
        loss=result.loss,
        layers=tuple(
            used(layer, [each for each in result.draws if each.layer == layer])
            for layer in get_args(Layer)
        ),
        uncovered=result.uncovered,
        returned_to_estate=result.surplus[defaulter],
        returned_to_clients=tuple(
            Surplus(account=account, amount=amount)
            for account, amount in result.surplus.items()
            if amount and account != defaulter
        ),
    )


def _statement(
    defaulter: str,
    member: Member,
    conduct: Conduct,
    result: Allocation,
    in_layer: Mapping[tuple[Layer, str], Decimal],
) -> LossShareStated:
    name = member.member
    realised = result.paid(name, "juniorised-contributions", "contributions")
    assessment = result.paid(name, "juniorised-assessments", "assessments")
    return LossShareStated(
        defaulter=defaulter,
        member=name,
        contribution=member.held,
        juniorised=conduct.juniorised,
        lines=tuple(
            ShareLine(
                layer=each.layer,
                group=each.group,
                available=each.available,
                layer_available=in_layer[each.layer, each.group],
                amount=each.amount,
            )
            for each in result.draws
            if each.payer == name and each.amount and each.layer in _SHARED_LAYERS
        ),
        realised=realised,
        assessment=assessment,
        pays=realised + assessment,
        penalty_incurred=conduct.reducible_penalty + conduct.fixed_penalty,
        # I 7.5.3(4)(v)(a)
        penalty=max(NOTHING, conduct.reducible_penalty - realised) + conduct.fixed_penalty,
    )


def _charge_member(
    state: State, member: Member, statement: LossShareStated, time: datetime
) -> Iterator[Outcome]:
    name, defaulter = member.member, statement.defaulter
    if statement.pays:
        left, assessed = member.held - statement.realised, member.assessed + statement.assessment
        yield fund.change_contribution(state, member.but(held=left, assessed=assessed))
    yield from _take(defaulter, _fund_account(name), statement.realised)
    yield from collect(state, name, defaulter, statement.assessment, "assessment", WATERFALL, time)
    yield from collect(
        state, name, defaulter, statement.penalty, "default-penalty", "I 7.5.3", time
    )


def _charge_house(state: State, defaulter: str, result: Allocation) -> Iterator[Outcome]:
    held = fund.resources(state)
    used = {field: result.paid(HOUSE, layer) for field, layer in _HOUSE_LAYERS.items()}
    if any(used.values()):
        yield fund.change_resources(state, **{f: getattr(held, f) - used[f] for f in used})
    yield from _take(defaulter, LedgerAccount(kind="house-resources"), total(used.values()))


def _fund_account(member: str) -> LedgerAccount:
    return LedgerAccount(kind="default-fund", party=member, account=member)


def _take(defaulter: str, source: LedgerAccount, amount: Decimal) -> Iterator[Outcome]:
    if amount:
        yield LedgerTransferOrdered(
            clause=WATERFALL,
            debit=source,
            credit=loss_account(defaulter),
            currency=MARGIN_CURRENCY,
            amount=amount,
        )
