"""Members join, trade, move collateral and change their transactions. Not all of it is allowed."""

from decimal import Decimal

from novare.conventions.tenors import add_months
from novare.formats.trade_records import write_trade_record
from novare.products.swap import Fee
from novare.products.trade import Package, Side
from tests.trades import changed, fra, irs, ndf, ois, with_product, with_rate

MILLION = 1_000_000
BOND = "DE0001102580"
LICENCE = {"currencies": "all", "ndf_pairs": "all"}


def admit_members(world):
    for member in world.members:
        world.send("AdmitMember", member=member, licence=LICENCE)
        cash = world.pick(2, 4, 10, 100) * MILLION
        world.send("ConfirmDeposit", account=member, currency="EUR", amount=cash)
        if world.chance(0.5):
            account = open_client_account(world, member)
            world.send("AdmitClient", client=f"FUND-{member}", member=member, accounts=[account])
            world.send("ConfirmDeposit", account=account, currency="EUR", amount=5 * MILLION)


def open_client_account(world, member, suffix="CLIENT"):
    account = f"{member}-{suffix}"
    world.accounts[account] = member
    world.send("OpenAccount", account=account, member=member, kind="segregated")
    return account


def trade(world):
    made = _trade(world)
    if world.chance(0.08):
        package = Package(id=world.name("P"), size=2)
        made = changed(made, package=package)
        if world.chance(0.8):
            _submit(world, changed(_trade(world), package=package))
    elif world.chance(0.1):
        made = changed(made, trade_date=world.day(-12), backloaded=True)
    elif world.chance(0.04) and (earlier := world.recent("TradeNovated")):
        made = changed(made, trade_id=earlier["trade_id"])
    _submit(world, made)


def _submit(world, made):
    world.post("trade-records", write_trade_record(made))
    for side in made.sides:
        if side.credit_limit_token is None and world.chance(0.8):
            world.flush()
            take_up = {"trade_id": made.trade_id, "accept": world.chance(0.9)}
            world.send("TakeUpTrade", member=side.clearing_member, **take_up)


def _trade(world):
    parties, sides = [], []
    for member in world.random.sample(world.survivors() if world.chance(0.9) else world.members, 2):
        if f"{member}-CLIENT" in world.accounts and world.chance(0.35):
            token = world.pick(None, "TOKEN")
            sides.append(
                Side(party=f"FUND-{member}", clearing_member=member, credit_limit_token=token)
            )
            parties.append(sides[-1].party)
        else:
            parties.append(member)
    terms = {
        "trade_id": world.name("T"),
        "trade_date": world.today,
        "parties": parties,
        "sides": tuple(sides),
        "notional": world.pick(10 * MILLION, 10 * MILLION, 50 * MILLION, "33333333.33"),
    }
    return world.pick(_swap, _swap, _swap, _fra, _ndf, _ndf)(world, terms)


def _swap(world, terms):
    """Of few kinds, so that they net. Some pay a coupon or a fee within days."""
    start, years = world.spot, world.pick(2, 5, 5, 5, 5, 5, 5, 5, 5, 70)
    terms |= {"start": start, "end": add_months(start, 12 * years)}
    if world.chance(0.2):
        return ois(**terms)
    if world.chance(0.3):
        terms |= {"start": add_months(start, -6), "end": add_months(start, 18)}
        return with_rate(irs(**terms), 2, initial_rate=Decimal("0.021"))
    made = irs(rate=world.pick("0.03", "0.03", "0.028"), **terms)
    if world.chance(0.2):
        payer, receiver = terms["parties"]
        due = {"currency": "EUR", "amount": "12345.67", "date": world.day(2)}
        return with_product(made, fees=(Fee(payer=payer, receiver=receiver, **due),))
    return made


def _fra(world, terms):
    start = world.day(world.pick(2, 3, 30))
    return fra(
        tenor="6M",
        start=start,
        end=world.table.calendar.adjust(add_months(start, 6), "MODFOLLOWING"),
        **terms,
    )


def _ndf(world, terms):
    fixed = world.table.calendar.advance(world.spot, world.pick(-1, 0, 40))
    return ndf(
        valuation_date=fixed, settlement_date=world.table.calendar.advance(fixed, 2), **terms
    )


def move_cash(world):
    account = world.pick(*world.accounts)
    cash = {"account": account, "currency": world.pick("EUR", "EUR", "EUR", "USD")}
    cash["amount"] = world.pick("1000.01", MILLION, 4 * MILLION, 25 * MILLION)
    command = world.pick("WithdrawCash", "WithdrawCash", "DepositCash")
    world.send(command, member=world.accounts[account], **cash)


def pledge_bonds(world):
    """Their price soon grows too old to count."""
    account = world.pick(*world.accounts)
    world.send("ListSecurity", isin=BOND, currency="EUR", haircut="0.02")
    world.send("PriceSecurities", prices={BOND: world.pick("1.01", "0.6")})
    held = {"account": account, "isin": BOND, "quantity": 3 * MILLION}
    world.send("ConfirmSecuritiesDeposit", **held)
    if world.chance(0.3):
        world.send("WithdrawSecurities", member=world.accounts[account], **held)


def withdraw_what_is_free(world):
    if novation := world.recent("TradeNovated"):
        check = world.pick(*novation["margin"])
        cover, *required = (
            Decimal(check[n]) for n in ("cover", "initial_margin", "unsettled_loss")
        )
        cash = {"account": check["account"], "currency": "EUR", "amount": cover - sum(required) - 1}
        world.send("WithdrawCash", member=check["member"], **cash)


def elect_settlement_to_market(world):
    election = {"group": world.pick("rates", "ndf"), "effective_date": world.day(1)}
    world.send("ElectSettlementToMarket", account=world.pick(*world.accounts), **election)


def change_transaction(world):
    ended = {each["transaction"]["transaction_id"] for each in world.heard("TransactionEnded")}
    booked = world.heard("TransactionBooked")
    if held := [each for each in booked if each["transaction"]["transaction_id"] not in ended]:
        changes = (_net, _net, _split, _transfer, _move_portfolio, _terminate, _convert, _compress)
        world.pick(*changes, _terminate_wrongful)(world, world.pick(*held))


def _request(world, booked, command, **fields):
    """Sent by the holder, and as a rule consented to by whoever is asked."""
    transaction = booked["transaction"]
    member = transaction["member"]
    request = world.send(command, member=member, account=transaction["account"], **fields)
    world.flush()
    for pending in world.heard("RequestPending")[-2:]:
        if pending["request"] == request and pending["member"] != member and world.chance(0.9):
            world.send(
                "ConsentToRequest", member=pending["member"], requester=member, request=request
            )
    if world.chance(0.05):
        world.send("CancelRequest", member=member, requester=member, request=request)


def _part(world, booked):
    name = booked["transaction"]["transaction_id"]
    return {"transaction_id": name, "notional": world.pick(None, "3333333.33")}


def _taker(world):
    account = world.pick(*world.accounts)
    return {"to_account": account, "reason": "merger", "adjust_npv": world.chance(0.5)}


def _net(world, booked):
    _request(world, booked, "SetNettingLevel", level=world.pick("remaining", "blending"))
    _request(world, booked, "DesignateForNetting")


def _split(world, booked):
    terms = booked["terms"]
    whole = Decimal(terms.get("legs", [terms])[0]["notional"])
    parts = [{"notional": round(whole / 3, 2)}, {"notional": whole - round(whole / 3, 2)}]
    name = booked["transaction"]["transaction_id"]
    _request(world, booked, "SplitTransaction", transaction_id=name, parts=parts)


def _transfer(world, booked):
    paid = {"additional_amount": world.pick(None, "5000.50")}
    _request(world, booked, "TransferTransaction", **_part(world, booked), **_taker(world), **paid)


def _move_portfolio(world, booked):
    _request(world, booked, "TransferPortfolio", **_taker(world), with_margin=world.chance(0.3))


def _terminate(world, booked):
    _request(world, booked, "TerminateEarly", **_part(world, booked))


def _convert(world, booked):
    _request(world, booked, "ConvertTransaction", **_part(world, booked))


def _terminate_wrongful(world, booked):
    world.send("TerminateTrade", trade_id=booked["trade_id"], criterion="VIII 1.2.3(1)2")


def _compress(world, booked):
    """Tears up both sides of a trade, against a fee."""
    both = [e for e in world.heard("TransactionBooked") if e["trade_id"] == booked["trade_id"]][:2]
    members = list(dict.fromkeys(each["transaction"]["member"] for each in both))
    run, terminating = world.name("RUN"), []
    world.send("OpenCompressionRun", run=run, provider="PROVIDER", members=members)
    for each, fee in zip(both, (100, -100), strict=False):
        account, name = each["transaction"]["account"], each["transaction"]["transaction_id"]
        _request(world, each, "NominateForCompression", run=run, transaction_ids=[name])
        terminating.append({"account": account, "transaction_id": name, "fee": fee})
    proposal = world.send("ProposeCompression", run=run, terminating=terminating)
    for member in members:
        world.send("ConsentToRequest", member=member, request=proposal)


def declare_market_event(world):
    when, reason = world.day(world.pick(1, 2)), "It is made up."
    if world.chance(0.4):
        world.send("GiveNdfTerminationNotice", pair="USD/INR", reason=reason)
        return
    world.send(
        "DeclareIndexCessation",
        index="EUR-EURIBOR-6M",
        ground="a",
        effective_date=when,
        fallbacks={"isda": {"index": "EUR-ESTR", "spread": "0.002"}},
        spread_to_fixed_leg=world.chance(0.5),
        reason=reason,
    )
