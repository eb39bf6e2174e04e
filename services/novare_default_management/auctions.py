"""Opens a DM Auction, and draws the consequences of its bids (I 7.5.3(3) to (5))."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from novare.conventions.money import NOTHING
from novare.messages.default_auctions import (
    HEDGING,
    BidClassified,
    ChargeResidualExposure,
    DefaultAuctionOpened,
    OpenDefaultAuction,
    PenaltyIncurred,
    ResidualExposureCharged,
    UnitKind,
    UnitUnsold,
)
from novare.messages.default_orders import BiddingEnded, BiddingOrdered
from novare.messages.envelope import refusal
from novare.rulebook.end_of_day import END_OF_DAY
from novare.rulebook.timetable import timetable
from novare.runtime.state import State
from novare.runtime.worker import Outcome, Outcomes
from novare_default_management import bidders, residual_collateral, units
from novare_default_management.cash import collect, record_loss
from novare_default_management.records import (
    AUCTIONS,
    CASES,
    CONDUCT,
    OFFERINGS,
    STOCK,
    Auction,
    BondsDuty,
    Case,
    Conduct,
    Loss,
    Offering,
    Sale,
    Stock,
    change_case,
    rules,
    survivor,
    survivors,
)
from novare_default_management.residual_collateral import RESIDUAL
from novare_default_management.rules import bids
from novare_default_management.rules.euros import total

CLAUSES: dict[UnitKind, str] = {
    "hedging": HEDGING,
    "general": "I 7.5.3(3)",
    "otc": "I 7.5.3(4)",
    "bonds": "I 7.5.3(5)",
}
_LONGEST = timedelta(days=30)


class Missed(NamedTuple):
    """One Mandatory Participant's duty for one offering, in units."""

    member: str
    offering: Offering
    units: int


def open_auction(state: State, command: OpenDefaultAuction, case: Case, time: datetime) -> Outcomes:
    clause = CLAUSES[command.kind]
    chosen = [
        each
        for each in state.scan(STOCK, case.defaulter)
        if each.is_free
        and each.lot.unit.kind == command.kind
        and each.lot.unit.unit in (command.units or (each.lot.unit.unit,))
    ]
    if cause := _fault(state, command, chosen, time):
        yield refusal(clause, cause)
        return
    if refused := units.waits(case):
        yield refused
        return
    multiplier = command.risk_multiplier
    auction = Auction(
        auction=command.auction,
        defaulter=case.defaulter,
        kind=command.kind,
        group=chosen[0].lot.unit.group,
        undecided=len(chosen),
        risk_multiplier=rules(state).bonds.risk_multiplier if multiplier is None else multiplier,
    )
    state.put(AUCTIONS, auction.auction, auction)
    change_case(state, case.defaulter, has_auctioned=case.has_auctioned or auction.kind == "otc")
    for stock in chosen:
        lot, unit = stock.lot, stock.lot.unit
        duties = bidders.mandatory(state, case, unit)
        state.put(STOCK, (case.defaulter, unit.unit), stock.but(auction=auction.auction))
        state.put(OFFERINGS, (auction.auction, unit.unit), Offering(lot=lot, bidders=duties))
        opened = DefaultAuctionOpened(
            defaulter=case.defaulter,
            clause=clause,
            auction=auction.auction,
            bid_in=f"{auction.auction}/{unit.unit}",
            unit=unit,
            end=command.end,
            mandatory_participants=tuple(duties),
        )
        yield opened
        yield BiddingOrdered(
            **opened.model_dump(include={"defaulter", "auction", "bid_in", "unit", "end"}),
            hedge=lot.hedge,
            invited=tuple(bidders.invited(state, unit)),
            mandatory=tuple(dict.fromkeys(duties.values())),
        )


def _fault(
    state: State, command: OpenDefaultAuction, chosen: Sequence[Stock], time: datetime
) -> str | None:
    table = timetable(state.rulebook)
    today, settled = table.day_of(time), table.at(END_OF_DAY, table.next_day(END_OF_DAY, time))
    missing = sorted({*command.units} - {each.lot.unit.unit for each in chosen})
    if "/" in command.auction or state.get(AUCTIONS, command.auction) is not None:
        return f"The name {command.auction} has been used, or has a slash."
    if not time < command.end <= time + _LONGEST:
        return f"The end must be ahead, by at most {_LONGEST.days} days."
    if missing or not chosen:
        return (
            f"No {command.kind} unit {' or '.join(missing) or 'of this case'} is free to be sold."
        )
    if stale := [each.lot.unit.unit for each in chosen if each.valued_on < today]:
        return f"The Mid-Market Value of {', '.join(stale)} is not today's."
    if command.kind == "otc" and command.end >= settled and any(e.lot.in_book for e in chosen):
        # A payment that left the unit meanwhile would be lost twice: as paid, and in the price.
        return f"Units of the book are sold before the end of day, {settled.isoformat()}."
    if command.kind in ("general", "bonds") and len({e.lot.unit.group for e in chosen}) > 1:
        return "The units belong to different liquidation groups."
    return None


def take_bids(state: State, ended: BiddingEnded, time: datetime) -> Outcomes:
    """Sales follow at once. Classes and penalties follow when the auction's last unit has ended."""
    auction, key = state.need(AUCTIONS, ended.auction), (ended.auction, ended.unit)
    offering = state.need(OFFERINGS, key).but(bids=ended.bids, cancelled=ended.cancelled)
    state.put(OFFERINGS, key, offering)
    held = ended.defaulter, ended.unit
    state.put(STOCK, held, state.need(STOCK, held).but(auction=None))
    for bid in ended.bids:
        if bid.accepted:
            clause = CLAUSES[auction.kind]
            sale = Sale(
                member=bid.participant, price=bid.price, quantity=bid.accepted, clause=clause
            )
            yield from units.sell(state, ended.defaulter, ended.unit, sale, time)
    if left := _unsold(offering):
        told = ended.model_dump(include={"defaulter", "auction", "unit", "cancelled"})
        yield UnitUnsold(quantity=left, **told)
    auction = auction.but(undecided=auction.undecided - 1)
    state.put(AUCTIONS, auction.auction, auction)
    if not auction.undecided:
        offerings = [each for each in state.drain(OFFERINGS, auction.auction) if not each.cancelled]
        yield from _judge(state, auction, offerings, time)


def _unsold(offering: Offering) -> int:
    return offering.lot.unit.count - sum(bid.accepted for bid in offering.bids or ())


def _judge(
    state: State, auction: Auction, offerings: Sequence[Offering], time: datetime
) -> Iterator[Outcome]:
    duties: dict[str, list[Missed]] = {}
    for offering in offerings:
        unit = offering.lot.unit
        for member, bidder in offering.bidders.items():
            if survivor(state, member) is None:
                continue
            prices = [
                bid.price
                for bid in offering.bids or ()
                if bid.participant in (member, bidder)
                for _ in range(bid.quantity)
            ][: unit.mandatory_bids]
            missed = Missed(member, offering, unit.mandatory_bids - len(prices))
            duties.setdefault(member, []).append(missed)
            yield _classify(state, auction, missed, min(prices, default=None))
    for member, its in duties.items():
        if auction.kind == "bonds":
            yield from _restate_bonds_penalty(state, auction, member, its)
        elif any(each.units for each in its):
            yield _penalise(state, auction, member, its, offerings)
    if auction.kind == "general" and any(each.bids for each in offerings):
        residual: Counter[str] = Counter()
        every = [each for its in duties.values() for each in its]
        for each in every:
            residual[each.member] += min(each.units, _unsold(each.offering))
        shares = {"residual_missed": dict(+residual), "all_missed": sum(e.units for e in every)}
        auction = auction.but(**shares)
        state.put(AUCTIONS, auction.auction, auction)
        margin = total(each.lot.unit.margin * _unsold(each) for each in offerings)
        if auction.residual_missed:
            calls = bids.residual_charges(
                rules(state).penalties, margin, auction.residual_missed, auction.all_missed, {}
            )
            yield from residual_collateral.call(state, auction.defaulter, calls, time)


def _classify(state: State, auction: Auction, duty: Missed, bid: Decimal | None) -> BidClassified:
    """`bid` is the worst of the Mandatory Bids."""
    unit, threshold, verdict = duty.offering.lot.unit, None, bids.SUFFICIENT
    if duty.offering.bids and unit.kind == "otc":
        edition = state.need(CASES, auction.defaulter).edition
        terms = rules(state).bid_classes, edition, unit, duty.offering.bids[0].price
        threshold = bids.lowest_sufficient_bid(*terms)
        verdict = verdict if bid is None else bids.classify(*terms, bid)
    elif duty.offering.bids and unit.kind == "bonds":
        # Bonds of different ISINs have different prices, so each has its own worst winning bid.
        worst = min(each.price for each in duty.offering.bids if each.accepted)
        threshold = bids.reference_price(unit, worst, auction.risk_multiplier)
        verdict = bids.INSUFFICIENT if bid is not None and bid < threshold else verdict
    verdict = bids.NO_BID if duty.units else verdict
    key = auction.defaulter, duty.member
    conduct = state.get(CONDUCT, key) or Conduct()
    part = max(verdict.juniorised, conduct.juniorised.get(unit.group, bids.NONE))
    state.put(CONDUCT, key, conduct.but(juniorised=conduct.juniorised | {unit.group: part}))
    return BidClassified(
        defaulter=auction.defaulter,
        clause=CLAUSES[auction.kind],
        auction=auction.auction,
        unit=unit.unit,
        member=duty.member,
        bid=bid,
        threshold=threshold,
        bid_class=verdict.bid_class,
        juniorised=verdict.juniorised,
    )


def _penalise(
    state: State,
    auction: Auction,
    member: str,
    duties: Sequence[Missed],
    offerings: Sequence[Offering],
) -> PenaltyIncurred:
    table = rules(state)
    if auction.kind == "otc":
        held = {each.member: each.held for each in survivors(state)}
        amount = bids.non_bidding_penalty(table.penalties, held[member], total(held.values()))
        return _incur(state, auction, member, amount, "I 7.5.3(4)(v)(a)")
    missed, offered = sum(e.units for e in duties), sum(e.lot.unit.count for e in offerings)
    amount = bids.non_bidding_penalty(table.penalties, missed, offered)
    return _incur(state, auction, member, amount, "I 7.5.3(3)(v)(a)")


def _restate_bonds_penalty(
    state: State, auction: Auction, member: str, duties: Sequence[Missed]
) -> Iterator[PenaltyIncurred]:
    """Bonds are auctioned ISIN by ISIN, but the penalty counts all units of the group."""
    key, due = (auction.defaulter, member), [(e.offering.lot.unit, e.units) for e in duties]
    conduct = state.need(CONDUCT, key)
    before = conduct.bonds.get(auction.group, BondsDuty())
    after = BondsDuty(
        mandatory=before.mandatory + total(unit.margin * unit.mandatory_bids for unit, _ in due),
        missed=before.missed + total(unit.margin * count for unit, count in due),
    )
    state.put(CONDUCT, key, conduct.but(bonds=conduct.bonds | {auction.group: after}))
    old, new = (
        bids.bonds_penalty(rules(state).bonds, each.missed, each.mandatory)
        for each in (before, after)
    )
    if new != old:
        yield _incur(state, auction, member, new - old, "I 7.5.3(5)(vii)(a)")


def _incur(
    state: State, auction: Auction, member: str, amount: Decimal, clause: str
) -> PenaltyIncurred:
    field = "reducible_penalty" if auction.kind == "otc" else "fixed_penalty"
    conduct = state.need(CONDUCT, (auction.defaulter, member))
    changed = conduct.but(**{field: getattr(conduct, field) + amount})
    state.put(CONDUCT, (auction.defaulter, member), changed)
    return PenaltyIncurred(
        defaulter=auction.defaulter,
        clause=clause,
        auction=auction.auction,
        member=member,
        amount=amount,
    )


def charge_residual(
    state: State, command: ChargeResidualExposure, case: Case, time: datetime
) -> Outcomes:
    auction, name = state.get(AUCTIONS, command.auction), case.defaulter
    if auction is None or auction.defaulter != name or not auction.residual_missed:
        cause = f"No Non-Bidding Participant answers for residual units of {command.auction}."
        yield refusal(RESIDUAL, cause)
        return
    missed = {m: units for m, units in auction.residual_missed.items() if survivor(state, m)}
    charges = bids.residual_charges(
        rules(state).penalties, command.exposure, missed, auction.all_missed, auction.charged
    )
    charged = {m: auction.charged.get(m, NOTHING) + amount for m, amount in charges.items()}
    state.put(AUCTIONS, auction.auction, auction.but(charged=auction.charged | charged))
    for member, amount in charges.items():
        yield ResidualExposureCharged(
            defaulter=name,
            auction=auction.auction,
            member=member,
            pro_rata_share=bids.fraction(missed[member], auction.all_missed),
            amount=amount,
        )
        residual_collateral.note_charged(state, member, name, amount)
        yield from collect(state, member, name, amount, "default-auction", RESIDUAL, time)
    rest = command.exposure - total(charges.values())
    loss = Loss(account=name, group=auction.group, amount=rest)
    yield record_loss(state, name, loss, RESIDUAL, f"Residual exposure of {auction.auction}")
