"""The simulated CSD and bank does as it is told, and runs only where it is asked for."""

import re
from datetime import timedelta

import pytest

from novare.messages.simulation import SimulateSettlement
from novare.messages.topics import ADAPTER_COMMANDS, SETTLEMENT_INSTRUCTIONS, SETTLEMENT_STATUS
from novare.runtime.records import Layout
from novare.runtime.settings import Settings
from novare_cli.workers import all_workers, workers_named
from novare_simulated_adapter.worker import SIMULATED_ADAPTER
from tests.commands import ROOT
from tests.settlement import DEADLINE, INSTANT, ISIN, START, Desk, order, sale, status


@pytest.fixture
def desk(rulebook):
    return Desk(rulebook, adapter=True)


def test_it_is_no_part_of_a_deployment_and_reads_no_internal_topic():
    assert SIMULATED_ADAPTER not in all_workers(Settings())
    assert workers_named("simulated-adapter", Settings()) == [SIMULATED_ADAPTER]
    assert "internal" not in {topic.role for topic in SIMULATED_ADAPTER.inputs}


def test_a_reference_comes_before_an_isin_and_an_isin_before_a_party(desk):
    party = "D" * 200
    desk.tell(party=party, behaviour="silent")
    desk.tell(isin=ISIN, behaviour="settle-part", share="0.2")
    desk.tell(reference="T1.1")
    other = {"isin": "US0378331005"}
    desk.send(*(sale(name, participant=party) for name in ("T1", "T2")))
    desk.send(sale("T3", security=other, participant=party), sale("T4", security=other))
    delivered = desk.seen("DeliveryConfirmed", "transaction", "quantity")
    assert delivered == [("T1", 1500), ("T2", 300), ("T4", 1500)]
    assert desk.ask(SimulateSettlement, party=party, isin=ISIN).type == "CommandRefused"


def test_it_delays_and_repeats(desk):
    desk.tell(delay_seconds=60, repeats=2)
    desk.send(order())
    desk.at(START + timedelta(minutes=1) - INSTANT)
    assert not desk.documents(SETTLEMENT_STATUS)
    desk.at(START + timedelta(minutes=1))
    answers = desk.documents(SETTLEMENT_STATUS)
    assert (len(answers), len(set(answers)), len(desk.all("PaymentSettled"))) == (6, 2, 1)


@pytest.mark.parametrize("behaviour", ["silent", "reject", "settle-part", "lack-cash"])
def test_a_payment_that_it_does_not_settle_fails(desk, behaviour):
    desk.tell(party="BANKA", behaviour=behaviour)
    desk.send(order(), order("P2", member="BANKB"))
    desk.at(DEADLINE)
    assert [each.payment.reference for each in desk.all("PaymentFailed")] == ["P1"]
    assert [each.payment.reference for each in desk.all("PaymentSettled")] == ["P2"]


def test_told_anew_it_settles_what_is_open_but_not_what_was_cancelled(desk):
    desk.tell(behaviour="silent")
    desk.send(order(), sale())
    desk.at(DEADLINE)
    assert not desk.documents(SETTLEMENT_STATUS)
    desk.tell(behaviour="settle")
    assert desk.seen("PaymentConfirmed", "reference") == [("P1",), ("T1.2",)]
    assert not desk.all("DeliveryConfirmed")


@pytest.mark.parametrize(
    "content", [b"{}", b"<FICdtTrf/>", b"<FICdtTrf><EndToEndId>1</EndToEndId></FICdtTrf>"]
)
def test_an_unreadable_instruction_is_a_dead_letter(desk, content):
    (letter,) = desk.send(Layout().output(SETTLEMENT_INSTRUCTIONS, content))
    assert letter.worker == "simulated-adapter"


def test_the_manuals_examples_work(rulebook):
    manual = (ROOT / "docs" / "adapters.md").read_text()
    answer, command = re.findall(r"```(?:xml|json)\n(.*?)```", manual, re.DOTALL)
    desk = Desk(rulebook, adapter=True)
    desk.send(Layout().output(ADAPTER_COMMANDS, command.encode()))
    desk.send(order(member="BANKD"))
    assert not desk.all("PaymentSettled")
    desk.send(status(answer))
    assert len(desk.all("PaymentSettled")) == 1
