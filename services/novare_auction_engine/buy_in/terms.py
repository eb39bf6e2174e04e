"""Works out an invitation's terms and checks them (AT 9.1; AT-legacy 5(1) to (3))."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import ROUND_DOWN, Decimal

from novare.conventions.money import EXACT, decimals, round_amount
from novare.messages.buy_in_auctions import Invitation, OpenBuyIn
from novare.messages.buy_ins import Security
from novare.rulebook.auctions import AuctionRules
from novare.rulebook.loader import Rulebook
from novare.rulebook.reasons import Reason
from novare.rulebook.timetable import timetable
from novare_auction_engine.buy_in.records import cited

# Keeps every amount of an auction within what a message can carry.
MAX_VALUE = Decimal(10) ** 15
_PRICE_STEP = Decimal("1E-12")
_ONE = Decimal(1)
_NOT_LEGACY = ("end", "cut_off", "floor_price", "maximum_price", "minimum_quantity")


def invitation(
    rulebook: Rulebook, request: OpenBuyIn, time: datetime
) -> Invitation | tuple[Reason, ...]:
    """The invitation, or every reason against it."""
    rules, days = rulebook.table(AuctionRules), timetable(rulebook)
    legacy = request.edition == "legacy"
    clause = cited(request.edition, "AT 9.1", "AT-legacy 5(2)")
    start = request.start or time
    if not time <= start <= time + timedelta(days=rules.bounds.days_ahead):
        cause = f"The start must be within the next {rules.bounds.days_ahead} days."
        return (Reason(clause=clause, message=cause),)
    if reasons := tuple(_legacy_gaps(rules, request) if legacy else _gaps(rules, request)):
        return reasons
    period = rules.legacy_bidding if legacy else rules.invitation
    end = request.end or start + timedelta(minutes=period.minutes)
    day = days.day_of(end)
    floor, maximum = _price_limits(rules, request)
    terms = Invitation.model_construct(
        edition=request.edition,
        security=request.security,
        quantity=request.quantity,
        auction_day=day,
        start=start,
        end=end,
        maximum_price=maximum,
        floor_price=floor,
        minimum_quantity=None
        if legacy
        else request.minimum_quantity or min(_ONE, request.quantity),
        cut_off=None if legacy else request.cut_off or days.local(day, rules.invitation.cut_off),
        special_announcement=request.special_announcement,
    )
    causes = list(_size_faults(rules, terms, request.tranche_size))
    if end <= start or days.day_of(start) != day:
        causes.append("The auction must end after its start, on the same day.")
    reasons = tuple(Reason(clause=clause, message=cause) for cause in causes)
    return (*reasons, *time_faults(rulebook, terms, time)) or terms


def time_faults(rulebook: Rulebook, terms: Invitation, time: datetime) -> Iterator[Reason]:
    days, ahead = timetable(rulebook), rulebook.table(AuctionRules).bounds.days_ahead
    clause = cited(terms.edition, "AT 9.1(v)", "AT-legacy 5(1)")
    if terms.end > time + timedelta(days=ahead + 1):
        yield Reason(clause=clause, message=f"The auction is more than {ahead} days ahead.")
    elif not days.calendar.is_business_day(terms.auction_day):
        yield Reason(clause=clause, message=f"{terms.auction_day} is not a business day.")
    if terms.cut_off is None:
        return
    if terms.edition == "legacy":
        yield Reason(clause="AT-legacy 6(1)", message="The terms fix the time of delivery.")
    elif terms.cut_off <= terms.end or days.day_of(terms.cut_off) != terms.auction_day:
        cause = f"The cut-off {terms.cut_off.isoformat()} is not after the end, on the same day."
        yield Reason(clause="AT 9.3.3", message=cause)


def indivisible(security: Security, quantity: Decimal) -> str | None:
    """Why the quantity cannot be delivered."""
    if security.price_basis == "unit":
        return "is not a whole number of units" if decimals(quantity) else None
    if round_amount(quantity, security.currency) != quantity:
        return f"is not an amount that {security.currency} can express"
    return None


def _gaps(rules: AuctionRules, request: OpenBuyIn) -> Iterator[Reason]:
    if request.security.csd not in rules.house_accounts.csds:
        cause = f"The clearing house takes delivery at {', '.join(rules.house_accounts.csds)} only."
        yield Reason(clause=rules.house_accounts.clause, message=cause)
    if request.reference_price is None and None in (request.floor_price, request.maximum_price):
        cause = "Give floor_price and maximum_price, or a reference_price."
        yield Reason(clause="AT 9.1", message=cause)
    if request.special_announcement:
        yield Reason(clause="AT 9.1", message="Only the legacy terms know special announcements.")


def _legacy_gaps(rules: AuctionRules, request: OpenBuyIn) -> Iterator[Reason]:
    ceilings = rules.legacy_ceilings
    if request.security.csd not in ceilings.percent:
        cause = f"There is no ceiling price for the CSD {request.security.csd}."
        yield Reason(clause=ceilings.clause, message=cause)
    if request.reference_price is None:
        yield Reason(clause=ceilings.clause, message="The ceiling price needs a reference_price.")
    if given := [name for name in _NOT_LEGACY if getattr(request, name) is not None]:
        cause = f"The legacy terms leave no choice of {', '.join(given)}."
        yield Reason(clause="AT-legacy 5(2)", message=cause)


def _price_limits(rules: AuctionRules, request: OpenBuyIn) -> tuple[Decimal | None, Decimal]:
    def share(percent: Decimal) -> Decimal:
        assert request.reference_price is not None
        exact = EXACT.multiply(request.reference_price, percent).scaleb(-2, EXACT)
        return exact.quantize(_PRICE_STEP, ROUND_DOWN, EXACT).normalize(EXACT)

    if request.edition == "legacy":
        ceilings, security = rules.legacy_ceilings, request.security
        percent = ceilings.percent[security.csd]
        if security.kind == "fixed-income":
            percent = ceilings.fixed_income_percent.get(security.csd, percent)
        return None, share(percent)
    floor = request.floor_price
    return (
        share(rules.invitation.floor_percent) if floor is None else floor,
        request.maximum_price or share(rules.invitation.maximum_percent),
    )


def _size_faults(rules: AuctionRules, terms: Invitation, tranche: Decimal | None) -> Iterator[str]:
    quantities = {
        "quantity": terms.quantity,
        "minimum quantity": terms.minimum_quantity,
        "tranche size": tranche,
    }
    for name, quantity in quantities.items():
        if quantity is not None and (fault := indivisible(terms.security, quantity)):
            yield f"The {name} {fault}."
    if (terms.minimum_quantity or 0) > terms.quantity:
        yield "The minimum quantity is above the quantity."
    if tranche and tranche * rules.bounds.tranches < terms.quantity:
        yield f"The tranche size gives more than {rules.bounds.tranches} tranches."
    if not terms.maximum_price or (terms.floor_price or 0) > terms.maximum_price:
        yield "The maximum price must be above zero, and not below the floor price."
    value = terms.security.value(terms.quantity, terms.maximum_price)
    if max(value, terms.maximum_price) >= MAX_VALUE:
        yield f"The maximum price and the value at that price must be below {MAX_VALUE:,}."
