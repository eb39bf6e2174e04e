"""Cash: every payment is confirmed once or reported at its deadline, and the ledger follows."""

from datetime import timedelta
from itertools import permutations

import pytest

from novare.messages.collateral import DepositBooked
from novare.messages.settlement import RegisterSettlementDetails, ResolveException, RetryPayment
from novare_settlement_monitor.worker import SETTLEMENT_MONITOR
from tests.settlement import DEADLINE, INSTANT, Desk, camt054, field, order, pacs002, status

PAID_IN = {("EUR", "bank", ""): 1000, ("EUR", "collateral", "BANKA"): -1000}


@pytest.fixture
def desk(rulebook):
    made = Desk(rulebook)
    made.send(order())
    return made


@pytest.mark.parametrize(
    ("payer", "message", "role", "sign"),
    [("member", b"pacs.010", "Dbtr", 1), ("clearing-house", b"pacs.009", "Cdtr", -1)],
)
def test_a_payment_needs_no_set_up_and_settles_once(rulebook, payer, message, role, sign):
    desk = Desk(rulebook, adapter=True)
    ordered = order(payer=payer, purpose="daily-settlement")
    desk.send(ordered)
    desk.at(DEADLINE)
    (document,) = desk.documents()
    assert message in document
    assert field(document, f"{role}/FinInstnId/Othr/Id") == "BANKA"
    assert [each.payment for each in desk.all("PaymentSettled")] == [ordered.payment]
    assert not desk.all("PaymentFailed") + desk.all("ExceptionRaised")
    assert desk.balances() == {
        ("EUR", "bank", ""): sign * 1000,
        ("EUR", "daily-settlement", "BANKA"): -sign * 1000,
    }


@pytest.mark.parametrize(("time", "late"), [(DEADLINE - INSTANT, False), (DEADLINE, True)])
def test_money_at_the_deadline_is_late_and_still_booked(desk, time, late):
    desk.at(time)
    desk.send(camt054())
    desk.at(DEADLINE)
    assert len(desk.all("PaymentFailed")) == late
    assert [each.late for each in desk.all("PaymentConfirmed")] == [late]
    assert len(desk.all("PaymentSettled")) == 1
    assert desk.balances() == PAID_IN


def test_an_order_that_comes_after_its_deadline_has_an_hour(rulebook):
    desk = Desk(rulebook)
    desk.at(DEADLINE)
    desk.send(order())
    desk.at(DEADLINE + timedelta(hours=1) - INSTANT)
    assert not desk.all("PaymentFailed")
    desk.at(DEADLINE + timedelta(hours=1))
    assert desk.seen("PaymentFailed", "payment") == [(order().payment,)]


def test_reports_in_any_order_and_twice_move_the_money_once(rulebook):
    for reports in permutations([pacs002(code="ACSP"), pacs002(), camt054(), camt054(code="PDNG")]):
        desk = Desk(rulebook)
        desk.send(order(), order(), *reports)
        desk.runtime.start(SETTLEMENT_MONITOR)
        desk.send(*reports)
        assert len(desk.documents()) == len(desk.all("PaymentSettled")) == 1
        assert desk.balances() == PAID_IN
        assert not desk.all("ExceptionRaised")


@pytest.mark.parametrize("report", [pacs002(code="ACSP"), camt054(code="INFO"), pacs002(code="X")])
def test_a_status_short_of_settlement_moves_no_money(desk, report):
    desk.send(report, report)
    assert len(desk.all("InstructionStatusChanged")) == 1
    assert desk.balances() == {}


@pytest.mark.parametrize(
    ("report", "cause"),
    [
        (camt054("P2"), "matches no instruction"),
        (camt054(amount="999.99"), "EUR 999.99 is confirmed, but EUR 1000.00"),
        (camt054(currency="USD"), "USD 1000.00 is confirmed"),
        (camt054(side="DBIT"), "DBIT"),
        (camt054(more="<RvslInd>true</RvslInd>"), "reversed"),
        (
            pacs002(more='<OrgnlTxRef><IntrBkSttlmAmt Ccy="EUR">1</IntrBkSttlmAmt></OrgnlTxRef>'),
            "EUR 1 is confirmed",
        ),
    ],
)
def test_a_wrong_confirmation_is_kept_once_and_moves_no_money(desk, report, cause):
    desk.send(report, report)
    desk.at(DEADLINE)
    (kept,) = desk.report()[0].exceptions
    assert cause in kept.reason.message
    assert desk.balances() == {}
    assert len(desk.all("PaymentFailed")) == 1


@pytest.mark.parametrize(
    "second", [camt054(more="<AcctSvcrRef>B2</AcctSvcrRef>"), pacs002(code="RJCT")]
)
def test_a_second_booking_or_a_rejection_after_settlement_is_an_exception(desk, second):
    desk.send(camt054(more="<AcctSvcrRef>B1</AcctSvcrRef>"), second)
    assert len(desk.all("ExceptionRaised")) == 1
    assert desk.balances() == PAID_IN


def test_an_operator_applies_a_confirmation_that_lost_its_reference(desk):
    desk.send(camt054("NOTPROVIDED"), order("P2", "5.00"))
    wrong = desk.ask(ResolveException, exception=1, note="By phone", reference="P2")
    assert "EUR 5.00 was instructed" in wrong.reasons[0].message
    desk.ask(ResolveException, exception=1, note="By phone", reference="P1")
    desk.send(camt054("NOTPROVIDED"))
    assert desk.balances() == PAID_IN
    assert not desk.report()[0].exceptions
    assert desk.ask(ResolveException, exception=1, note="Again").type == "CommandRefused"


def test_a_rejected_payment_fails_at_its_deadline_with_the_banks_reason(desk):
    desk.send(pacs002(code="RJCT", more="<StsRsnInf><Rsn><Cd>AM04</Cd></Rsn></StsRsnInf>"))
    assert not desk.all("PaymentFailed")
    desk.at(DEADLINE)
    assert "AM04" in desk.all("PaymentFailed")[0].cause


def test_only_a_rejected_payment_is_retried_and_an_old_rejection_does_not_count(desk):
    assert desk.ask(RetryPayment, reference="P1").type == "CommandRefused"
    desk.send(pacs002(code="RJCT"))
    assert desk.ask(RetryPayment, reference="P1").type == "CommandAccepted"
    desk.send(pacs002(code="RJCT"))
    assert desk.ask(RetryPayment, reference="P1").type == "CommandRefused"
    assert [field(each, "InstrId") for each in desk.documents()] == ["P1", "P1/2"]
    desk.send(pacs002("P1/2"))
    assert desk.balances() == PAID_IN


@pytest.mark.parametrize("ordered", [order(amount="7.00"), order("P2", "0.000001")])
def test_an_order_that_cannot_be_instructed_is_an_exception(desk, ordered):
    desk.send(ordered)
    assert len(desk.documents()) == len(desk.all("ExceptionRaised")) == 1


@pytest.mark.parametrize(
    ("report", "cause"),
    [
        (status(""), "empty"),
        (status("<Document><FICdtTrf/></Document>"), "holds FICdtTrf"),
        (status("<Document>"), "broken"),
        *((camt054(amount=a), "not a number") for a in ("1,000", "-1", "NaN", "1e3", "9" * 19)),
        (camt054(currency="euro"), "currency"),
    ],
)
def test_an_unreadable_report_is_a_dead_letter(desk, report, cause):
    (letter,) = desk.send(report)
    assert cause in letter.cause


def test_registered_details_are_checked_and_used(desk):
    iban = "DE89 3704 0044 0532 0130 00"
    bad = desk.ask(
        RegisterSettlementDetails, party="BANKA", bic="X", ibans={"EUR": iban[:-1] + "1"}
    )
    assert [reason.clause for reason in bad.reasons] == ["ISO 9362", "ISO 13616"]
    desk.ask(RegisterSettlementDetails, party="BANKA", bic="cobadeff", ibans={"EUR": iban})
    desk.send(order("P2"), order("P3", currency="USD"))
    _, euro, dollar = desk.documents()
    assert field(euro, "Dbtr/FinInstnId/BICFI") == "COBADEFF"
    assert field(euro, "DbtrAcct/Id/IBAN") == "DE89370400440532013000"
    assert field(dollar, "IBAN") is None


def test_a_deposit_that_arrived_outside_is_posted_and_not_instructed(rulebook):
    desk = Desk(rulebook)
    desk.send(DepositBooked(id="d", member="BANKA", account="own", currency="EUR", amount=1000))
    assert desk.balances() == PAID_IN
    assert not desk.documents()


def test_a_long_report_comes_in_pages(rulebook):
    desk = Desk(rulebook, adapter=True)
    desk.send(*[order(f"P{n}", member=f"M{n}") for n in range(250)])
    assert [(len(p.balances), p.last) for p in desk.report()] == [(200, False), (51, True)]
