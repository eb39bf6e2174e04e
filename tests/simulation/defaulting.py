"""An operator who takes default cases to their waterfall, one step at each turn."""

from datetime import timedelta
from decimal import Decimal

from tests.simulation.trading import MILLION, open_client_account


def set_up_fund(world):
    house = {"dedicated_amount": world.pick(0, 500_000), "second_skin": world.pick(0, 100_000)}
    world.send("SetHouseResources", equity=world.pick(0, MILLION), **house)
    for member in world.members:
        world.send("SetContribution", member=member, amount=world.pick(300_000, "1000000.01"))


def adjust_fund(world):
    world.send(world.pick("SizeDefaultFund", "ReplenishDefaultFund"))


def default_case(world):
    """Yields wherever time passes before the next step."""
    failure = world.recent("FailureToPayNoted")
    name = failure["defaulter"] if failure else world.pick(*world.survivors())
    if name in world.terminated or len(world.survivors()) < 3:
        return
    world.terminated.add(name)
    world.send("TerminationEvent", party=name, cause=world.pick("default", "insolvency"))
    if world.chance(0.5):
        world.send("SimulateSettlement", party=name, behaviour="silent")
    yield
    if f"{name}-CLIENT" in world.accounts and world.chance(0.6):
        _port(world, name)
    world.send("AmendCase", defaulter=name, porting_until=world.now + timedelta(minutes=1))
    if world.chance(0.7):
        loss = {"amount": world.pick(-1, 3, 8, 40) * MILLION, "description": "Repos"}
        world.send("DeclareLoss", defaulter=name, group=world.pick("rates", "repo"), **loss)
    yield
    if world.chance(0.3):
        for member in world.survivors():
            world.send("SignHedgingAgreement", member=member)
        _auction(world, name, "ProposeHedges", "hedging")
        yield
    while not any(each["defaulter"] == name for each in world.heard("LossAllocated")):
        if world.chance(0.7):
            _auction(world, name, "BuildAuctionUnits", "otc")
        else:
            _trade_independently(world, name)
        yield
        world.send("AllocateLoss", defaulter=name)
        yield


def _port(world, name):
    member = world.pick(*world.survivors())
    account = open_client_account(world, member, f"FROM-{name}")
    world.flush()
    ported = {"account": f"{name}-CLIENT", "to_account": account}
    world.send("PortAccount", member=member, defaulter=name, **ported)


def _units(world, name, command):
    before = len(world.heard("AuctionUnitsSet"))
    world.send(command, defaulter=name)
    world.flush()
    return [unit for each in world.heard("AuctionUnitsSet")[before:] for unit in each["units"]]


def _price(world, unit):
    discount = Decimal(world.pick("0", "0.3", "1", "4"))
    return round(Decimal(unit["value"]) - discount * Decimal(unit["margin"]), 2)


def _auction(world, name, command, kind):
    if not (units := _units(world, name, command)):
        return
    auction, end = world.name("A"), world.now + timedelta(minutes=world.pick(10, 40))
    world.send("OpenDefaultAuction", defaulter=name, auction=auction, kind=kind, end=end)
    world.flush()
    for unit in units:
        for member in (each for each in world.survivors() if world.chance(0.8)):
            bid = {"participant": member, "price": _price(world, unit), "quantity": 1}
            world.send("SubmitOffer", auction=f"{auction}/{unit['unit']}", **bid)


def _trade_independently(world, name):
    for unit in _units(world, name, "BuildAuctionUnits"):
        sale = {"member": world.pick(*world.survivors()), "price": _price(world, unit)}
        world.send("TradeIndependently", defaulter=name, unit=unit["unit"], **sale)
        world.flush()
