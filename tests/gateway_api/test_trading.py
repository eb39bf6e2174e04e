"""A member's way through the API: check, submit, affirm, and read the book."""

from datetime import date
from decimal import Decimal

from novare.formats.trade_records import write_trade_record
from novare.messages.collateral import WithdrawCash
from novare.messages.index_events import RestrictClearing
from novare.messages.novation import TradeNovated
from novare.messages.post_trade import TerminateEarly
from novare.messages.questions import CheckTrades, ListCashFlows, TradesChecked
from novare.rulebook.reasons import Reason
from tests.house import AMPLE, clauses, one_record, required
from tests.post_trade import agreed, held
from tests.trades import irs, with_leg


def member(web, firm):
    return web.client(firm.lower(), firm, "member")


def submit(client, trade, key=None):
    return client.write("/api/trades", key, content=write_trade_record(trade))


def test_a_check_has_no_effect_and_foretells_the_margin(web):
    """VIII 1.2.3(1)8"""
    checked = member(web, "BANKA").post("/api/trades/check", content=write_trade_record(irs()))
    (verdict,), (effect,) = checked.json()["verdicts"], checked.json()["margin"]
    assert (verdict["product"], verdict["reasons"]) == ("IRS", [])
    assert not web.house.events.of(TradeNovated)
    novated = web.house.submit(irs()).one(TradeNovated)
    (own,) = (each for each in novated.margin if each.account == "BANKA")
    assert effect["after"] == own.model_dump(mode="json")
    assert Decimal(effect["added"]) == own.initial_margin > 0
    assert required(novated, "BANKA") >= own.initial_margin


def test_a_check_tells_nothing_of_the_other_sides_cover(web):
    """VIII 1.2.3(1)8"""
    trades = [irs(parties=("BANKA", "POOR"))]
    rich, poor, third = (
        web.house.must(CheckTrades, member=name, trades=trades).one(TradesChecked)
        for name in ("BANKA", "POOR", "BANKB")
    )
    assert [each.after.account for each in rich.margin] == ["BANKA"]
    assert clauses(rich.verdicts[0]) == []
    assert clauses(poor.verdicts[0]) == ["VIII 1.2.3(1)8"]
    assert (clauses(third.verdicts[0]), third.margin) == (["VIII 1.2.3(1)1"], ())


def test_a_check_under_a_restriction_answers_for_terms_that_do_not_resolve(web):
    """VIII 1.8.2(3)(a), VIII 2.1.5.1(13)"""
    ceased = Reason(clause="VIII 1.8.2(3)(a)", message="It has ceased.")
    web.house.send(RestrictClearing(name="EUR-EURIBOR-6M", first_day="2026-03-17", reason=ceased))
    trades = [irs(), with_leg(irs(), 1, day_count="ACT/999")]
    checked = web.house.must(CheckTrades, member="BANKA", trades=trades).one(TradesChecked)
    assert list(map(clauses, checked.verdicts)) == [["VIII 1.8.2(3)(a)"], ["VIII 2.1.5.1(13)"]]


def test_a_member_cannot_bind_another_which_must_affirm(web):
    banka, bankb = member(web, "BANKA"), member(web, "BANKB")
    answer = submit(banka, irs(), "first")
    assert (answer.status_code, answer.json()["status"]) == (202, "awaiting-approval")
    path = f"/api/approvals/{answer.json()['approval']}"
    assert web.client("banka2", "BANKA", "member").post(f"{path}/approve").status_code == 403
    assert web.client("olga").post(f"{path}/approve").status_code == 404
    assert not web.house.events.of(TradeNovated)
    assert bankb.get(f"{path}/content").content == write_trade_record(irs())
    assert bankb.post(f"{path}/approve").json()["status"] == "sent"
    outcome = banka.read(answer.headers["location"])
    (report,) = outcome["events"]
    assert (outcome["status"], report["type"]) == ("accepted", "TradeNovated")
    assert [each["account"] for each in (*report["transactions"], *report["margin"])] == [
        "BANKA"
    ] * 2
    (given,) = (x for x in banka.items("/api/requests") if x["type"] == "TradeRecord")
    assert (given["user"], given["approved_by"]) == ("banka", "bankb")


def test_a_member_cannot_submit_the_trade_of_others(web):
    """VIII 1.2.3(1)1"""
    outcome = submit(member(web, "POOR"), irs()).json()
    assert (outcome["status"], outcome["reasons"][0]["clause"]) == ("refused", "VIII 1.2.3(1)1")
    assert web.house.verdict(irs()) == "novated"


def test_a_source_binds_both_and_sees_no_margin(web):
    source = web.client("ats", "ATS", "source")
    for _ in range(2):
        outcome = submit(source, irs(), "once").json()
        assert (outcome["status"], outcome["events"][0]["margin"]) == ("accepted", [])
    assert submit(source, irs(trade_id="T2"), "once").status_code == 409
    assert len(web.house.events.of(TradeNovated)) == 1


def test_a_rejection_keeps_the_other_sides_cause_to_itself(web):
    """VIII 1.2.3(1)8"""
    web.house.submit(irs(parties=("BANKA", "POOR")))
    rich, poor = (
        member(web, firm).items("/api/reports", type="TradeRejected")[0]
        for firm in ("BANKA", "POOR")
    )
    withheld = {"clause": "VIII 1.2.3(1)8", "message": "The cause lies with another party."}
    assert rich["reasons"] == [withheld]
    assert "account POOR" in poor["reasons"][0]["message"]
    assert [each["account"] for each in rich["margin"]] == ["BANKA"]


def test_positions_follow_a_split_with_lineage_and_cash_flows(web):
    """VIII 2.7.3, 2.2.1(1)"""
    web.house.submit(irs())
    banka = member(web, "BANKA")
    (whole,) = banka.items("/api/positions")
    name, half = whole["transaction"]["transaction_id"], Decimal(whole["notional"]) / 2
    parts = [{"notional": str(half)}] * 2
    split = banka.command("SplitTransaction", transaction_id=name, parts=parts).json()
    assert [each["type"] for each in split["events"]] == ["RequestBooked"]
    halves = banka.items("/api/positions", limit=1)
    assert [Decimal(each["notional"]) for each in halves] == [half, half]
    assert banka.read(f"/api/positions/{name}")["status"] == "ended"
    path = f"/api/positions/{halves[0]['transaction']['transaction_id']}"
    assert [each["transaction_id"] for each in banka.read(f"{path}/lineage")][1:] == [name]
    flows = banka.read(f"{path}/cash-flows")["flows"]
    # It pays 2.5% for a year of 30/360 that no holiday moves.
    assert -half * Decimal("0.025") in [Decimal(x["amount"]) for x in flows if x["leg"] == 1]
    assert flows[-1]["awaits"] or flows[-2]["awaits"]


def test_cover_and_requirement_are_kept_over_time(web):
    web.house.advance("10:00")
    novated = web.house.submit(irs()).one(TradeNovated)
    web.house.advance("11:00")
    banka = member(web, "BANKA")
    withdrawn = b'{"account": "BANKA", "currency": "EUR", "amount": 100000000.01}'
    assert banka.write("/api/commands/WithdrawCash", content=withdrawn).status_code == 200
    history = banka.items("/api/accounts/BANKA/history", limit=2)
    assert [(Decimal(x["cover"]), Decimal(x["requirement"])) for x in history] == [
        (Decimal("899999999.99"), required(novated, "BANKA")),
        (AMPLE, required(novated, "BANKA")),
        (AMPLE, 0),
    ]
    assert banka.read("/api/accounts/BANKA")["standing"] == history[0]


def test_the_document_has_a_path_for_each_command(web):
    paths = web.anonymous().read("/openapi.json")["paths"]
    body = paths["/api/commands/SubmitOffer"]["post"]["requestBody"]["content"]["application/json"]
    assert set(body["schema"]["properties"]) == {"auction", "price", "quantity"}


def test_cash_flows_are_only_for_the_holder(web):
    """VIII 2.2.1(1)"""
    held = web.house.submit(irs()).one(TradeNovated).transactions[0]
    asked = {"account": held.account, "transaction_id": held.transaction_id}
    assert web.house.refusal(ListCashFlows, member="POOR", **asked) == ["VIII 2.2.1(1)"]


def test_a_wait_keeps_the_other_sides_cause_to_itself(web):
    """VIII 2.1.5.3(7)"""
    web.house.submit(irs(parties=("BANKA", "POOR"), trade_date=date(2026, 1, 15)))
    web.house.advance("17:30")
    rich, poor = (
        str(member(web, firm).items("/api/reports", type="TradePending")[0]["reasons"])
        for firm in ("BANKA", "POOR")
    )
    assert ("POOR" in rich, "account POOR" in poor) == (False, True)


def test_one_novation_does_not_pass_for_two_trades_under_its_id(web):
    source = web.client("ats", "ATS", "source")
    answer = source.write("/api/trades", content=one_record(irs(), irs(rate="0.03")))
    assert (answer.status_code, "2 trades with the id" in answer.text) == (422, True)
    assert not web.house.events.of(TradeNovated)


def test_a_record_is_refused_if_one_trade_is_and_the_journal_says_why(web):
    """VIII 1.2.3(1)8"""
    source = web.client("ats", "ATS", "source")
    poor = [irs(trade_id=f"P{n}", parties=("BANKA", "POOR")) for n in range(4)]
    outcome = source.write("/api/trades", content=one_record(irs(), *poor)).json()
    assert (outcome["status"], len(outcome["events"]), len(outcome["reasons"])) == ("refused", 5, 4)
    (given,) = source.items("/api/requests")
    assert (given["status"], given["reasons"]) == ("refused", outcome["reasons"][:3])


def test_what_waits_for_approval_fits_a_kafka_record(web):
    record, banka = write_trade_record(irs()), member(web, "BANKA")
    assert banka.write("/api/trades", content=record.ljust(700_001)).status_code == 413
    assert banka.write("/api/trades", content=record.ljust(700_000)).status_code == 202
    assert max(len(each.content) for each in web.link.log) < 1_000_000


def test_a_requirement_keeps_its_own_time_when_cover_changes(web):
    web.house.submit(irs())
    web.house.advance("11:00")
    web.house.deposit("BANKA", 1)
    standing = member(web, "BANKA").read("/api/accounts/BANKA")["standing"]
    times = standing["reported"], standing["time"]
    assert times == ("2026-03-16T08:00:00Z", "2026-03-16T10:00:00Z")


def test_where_both_members_are_short_each_learns_only_of_itself(web):
    """VIII 2.8(5)(vi)"""
    web.house.submit(irs(), irs(trade_id="T2", parties=("BANKB", "BANKA")))
    for firm in ("BANKA", "BANKB"):
        web.house.must(WithdrawCash, member=firm, account=firm, currency="EUR", amount=AMPLE - 9)
    name = held(web.house, "BANKA")[0].transaction.transaction_id
    agreed(web.house, TerminateEarly, "BANKB", member="BANKA", transaction_id=name)
    web.house.advance("22:00")
    (rejected,) = member(web, "BANKA").items("/api/reports", type="RequestRejected")
    assert [each["message"] for each in rejected["reasons"]] == [
        "The cover of BANKA did not meet the margin requirement."
    ]
