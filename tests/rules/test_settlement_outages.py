"""The clearing house's own delay costs no party anything, and closed state is retired."""

from datetime import timedelta

import pytest

from novare.messages.buy_ins import CancellationOrdered, PostponementOrdered
from novare.messages.deliveries import DecideLateDelivery
from novare_settlement_monitor.retirement import STEP
from novare_settlement_monitor.worker import SETTLEMENT_MONITOR
from tests.settlement import DEADLINE, INSTANT, START, Desk, camt054, order, pacs002, sale, sese025

HOUR, DAY = timedelta(hours=1), timedelta(days=1)


def after_an_outage(rulebook, *inputs):
    desk = Desk(rulebook)
    desk.runtime.stop(SETTLEMENT_MONITOR)
    desk.send(*inputs)
    desk.at(DEADLINE + HOUR)
    desk.runtime.start(SETTLEMENT_MONITOR)
    desk.send()
    return desk


def test_a_payment_that_waited_for_the_monitor_has_an_hour_from_its_instruction(rulebook):
    desk = after_an_outage(rulebook, order())
    desk.at(DEADLINE + 2 * HOUR - INSTANT)
    assert not desk.all("PaymentFailed")
    desk.at(DEADLINE + 2 * HOUR)
    assert len(desk.all("PaymentFailed")) == 1


def test_a_delivery_that_waited_for_the_monitor_draws_no_penalty(rulebook):
    """AT 10.1(i), AT 10.3.1(iii)"""
    desk = after_an_outage(rulebook, sale())
    assert desk.seen("TransactionClosed", "outcome") == [("cancelled",)]
    assert not desk.all("PenaltyCharged")


@pytest.mark.parametrize(
    "ordered",
    [
        CancellationOrdered(transaction="T1", clause="AT 9.4", time=START),
        PostponementOrdered(transaction="T1", cut_off=DEADLINE + DAY, time=START),
    ],
)
def test_an_order_that_the_cut_off_overtook_goes_to_an_operator(rulebook, ordered):
    """AT 7.1, AT 9.4"""
    desk = Desk(rulebook)
    desk.send(sale())
    desk.at(DEADLINE)
    desk.send(ordered.model_copy(update={"time": DEADLINE}))
    assert not desk.all("ExceptionRaised")
    desk.send(ordered)
    assert desk.seen("ExceptionRaised", "reference") == [("T1",)]


def stored(desk, table):
    keys = (key.split("\x1f") for key in desk.runtime.store(SETTLEMENT_MONITOR).entries)
    return sorted(key[-1] for key in keys if key[0].lstrip("+") == table)


def test_what_is_closed_is_retired_after_90_days_and_what_is_open_stays(rulebook):
    desk = Desk(rulebook)
    paid = [f"P{n}" for n in range(STEP + 1)]
    desk.send(*map(order, [*paid, "OPEN"]), sale(), sale("T2"), sale("T3"))
    desk.send(*map(pacs002, paid), sese025())
    desk.at(DEADLINE)
    desk.send(sese025("T2.1"), sese025("T3.1"))
    desk.ask(DecideLateDelivery, transaction="T3", decision="redeliver")
    desk.at(START + 90 * DAY)
    assert not desk.send(pacs002("P1"), sese025())
    balances = desk.balances()
    desk.at(START + 91 * DAY)
    assert stored(desk, "payments") == ["OPEN", "T2.2", "T3.2"]
    assert stored(desk, "sales") == stored(desk, "closed") == ["T2", "T3"]
    assert stored(desk, "instructions") == ["T2.1", "T3.1", "T3.3"]
    assert [each.type for each in desk.send(pacs002("P1"), sese025())] == ["ExceptionRaised"] * 2
    assert desk.balances() == balances


@pytest.mark.parametrize(
    ("wrong", "exceptions"),
    [({}, 0), ({"amount": "151500.01"}, 1), ({"currency": "USD"}, 1), ({"side": "CRDT"}, 1)],
)
def test_a_cash_leg_that_is_no_part_of_its_delivery_is_an_exception(rulebook, wrong, exceptions):
    desk = Desk(rulebook)
    desk.send(sale(), camt054("T1.1", **{"amount": "151500.00", "side": "DBIT"} | wrong))
    assert len(desk.all("ExceptionRaised")) == exceptions
    assert not desk.balances()
