"""A house for post-trade events, and what its members hold."""

from novare.messages.post_trade import ConsentToRequest, DesignateForNetting, RequestPending
from novare.products.parts import notional_of
from novare_novation.book.transactions import POSITIONS, product_of
from tests.house import AMPLE, House

A, B, C = "BANKA", "BANKB", "BANKC"
FIRST, SECOND = "CCP-0000000001", "CCP-0000000002"
TO_C = {"member": A, "to_account": C, "reason": "merger"}


def house_with(rulebook, *trades, cash=AMPLE, **options):
    house = House(rulebook, members={A: AMPLE, B: AMPLE, C: cash}, **options)
    house.submit(*trades)
    return house


def held(house, account):
    return list(house.book.scan(POSITIONS, account))


def notionals(house, account):
    return [notional_of(product_of(house.book, each)) for each in held(house, account)]


def agreed(house, kind, other, **fields):
    """What follows the other member's consent to a new request."""
    asked = house.must(kind, **fields).one(RequestPending, member=other)
    return house.must(
        ConsentToRequest, member=other, requester=asked.requester, request=asked.request
    )


def netted(house, member=A, **fields):
    asked = house.must(DesignateForNetting, member=member, **fields).one(RequestPending)
    return house.advance(asked.until)
