"""A default case step by step for an operator, and a member's part in the default fund."""

from collections import defaultdict
from contextlib import suppress

from fastapi import APIRouter, Request, Response
from markupsafe import Markup

from novare.formats.waterfall_chart import waterfall_chart
from novare.messages import default_auctions, default_fund, defaults
from novare.messages.envelope import Message
from novare_gateway.browser import Caller
from novare_gateway.desk import auctions, operations
from novare_gateway.desk.caller import Desk
from novare_gateway.desk.outcomes import was_given
from novare_gateway.desk.reports import all_events, events, latest
from novare_gateway.errors import NotFoundError
from novare_gateway.pages.rendering import page

_RECENT = 20

router = APIRouter()


@router.get("/cases")
async def cases(request: Request, desk: Caller, after: str | None = None) -> Response:
    return page(
        request,
        "cases",
        cases=operations.cases(desk, after),
        fund=latest(desk, default_fund.DefaultFundSized, default_fund.DefaultFundNotSized),
        resources=latest(desk, default_fund.HouseResourcesChanged),
    )


@router.get("/case")
async def case(request: Request, desk: Caller, defaulter: str) -> Response:
    desk.require("operator")
    about: list[Message] = list(all_events(desk, subject=defaulter))
    steps = [x for x in about if isinstance(x, defaults.CaseEvent)]
    if not steps:
        raise NotFoundError("There is no such case.")
    by_type: defaultdict[str, list[Message]] = defaultdict(list)
    for step in steps:
        by_type[step.type].append(step)
    allocated = latest(desk, default_fund.LossAllocated, subject=defaulter)
    return page(
        request,
        "case",
        case=operations.case(desk, defaulter),
        seen=by_type,
        last=steps[-1],
        units=_units(desk, steps),
        biddings=_biddings(desk, steps),
        allocated=allocated,
        waterfall=allocated and Markup(waterfall_chart(allocated)),
    )


@router.get("/fund")
async def fund(request: Request, desk: Caller) -> Response:
    desk.require("member")
    outcomes = (
        default_auctions.BidClassified,
        default_auctions.UnitSold,
        default_auctions.PenaltyIncurred,
        default_auctions.ResidualExposureCharged,
        defaults.AccountPorted,
    )
    return page(
        request,
        "fund",
        contribution=latest(desk, default_fund.ContributionChanged),
        hedging=latest(desk, default_auctions.HedgingParticipationChanged),
        declared=events(desk, defaults.DefaultDeclared, limit=_RECENT).items,
        shares=events(desk, default_fund.LossShareStated, limit=_RECENT).items,
        outcomes=events(desk, *outcomes, limit=_RECENT).items,
    )


def _units(desk: Desk, steps: list[defaults.CaseEvent]) -> list[tuple[default_auctions.Unit, str]]:
    """Each unit as it was last set, and what has become of it."""
    units: dict[str, default_auctions.Unit] = {}
    statuses: dict[str, str] = {}
    declared: set[str] = set()
    for step in steps:
        match step:
            case default_auctions.AuctionUnitsSet():
                names = {each.unit for each in step.units}
                if was_given(desk, default_auctions.DeclareAuctionUnit, step.causation_id):
                    declared |= names
                else:
                    # The book's units and hedges replace those of its earlier ones that are left.
                    declared -= names
                    units = {x: units[x] for x in units if x in declared or statuses[x] != "unsold"}
                units |= {each.unit: each for each in step.units}
                statuses |= {each.unit: "unsold" for each in step.units}
            case default_auctions.DefaultAuctionOpened():
                units[step.unit.unit], statuses[step.unit.unit] = step.unit, "in auction"
            case default_auctions.UnitUnsold():
                statuses[step.unit] = "unsold"
                units[step.unit] = units[step.unit].model_copy(update={"count": step.quantity})
            case default_auctions.UnitSold() | default_auctions.UnitTransferred():
                statuses[step.unit] = "sold"
    return [(unit, statuses[name]) for name, unit in units.items()]


def _biddings(desk: Desk, steps: list[defaults.CaseEvent]) -> dict[str, auctions.Auction]:
    """As the auction engine has them, which alone knows of a new end or a suspension."""
    found = {}
    for step in steps:
        if isinstance(step, default_auctions.DefaultAuctionOpened):
            # Nobody may have been invited.
            with suppress(NotFoundError):
                found[step.bid_in] = auctions.auction(desk, step.bid_in)
    return found
