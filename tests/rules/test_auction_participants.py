"""Who may take part in auctions, and what the end of that does to offers and transactions."""

import json

import pytest

from novare.messages.auction_participants import (
    AdmitParticipant,
    GiveParticipationNotice,
    ParticipationChanged,
    RejectApplicant,
    RevokeSuspension,
    SuspendParticipant,
    TerminateParticipant,
)
from novare.messages.auctions import OfferRejected
from novare.messages.buy_in_auctions import OfferAccepted
from novare.messages.buy_ins import CancellationOrdered
from novare.messages.termination import TerminationEvent
from novare.messages.topics import OPERATOR_COMMANDS
from novare.runtime.records import Output
from tests.auction_floor import BOND, QUALIFIED, Floor, fills, frankfurt, only, refused


@pytest.fixture
def floor(rulebook):
    return Floor(rulebook)


@pytest.fixture
def busy(floor):
    """A has, in each edition, an unsettled sale (AT-1, and AT-2 under legacy) and a live offer."""
    for names in (("X", "Y"), ("X2", "Y2")):
        floor.at("10:30" if "X2" in names else "10:00")
        floor.open(auction=names[0])
        floor.open("legacy", auction=names[1], security=BOND)
        for name in names:
            assert not refused(floor.offer("A", 1000, 100, auction=name))
    return floor


def admit(floor, name="N", **fields):
    return floor.do(AdmitParticipant, participant=name, **QUALIFIED | fields)


def statuses(messages):
    return [(m.status, m.clause) for m in only(ParticipationChanged, messages)]


def effects(messages):
    offers = [(m.auction, m.reason.clause) for m in only(OfferRejected, messages)]
    return offers + [(m.transaction, m.clause) for m in only(CancellationOrdered, messages)]


@pytest.mark.parametrize(
    ("fields", "clause"),
    [
        ({"agreement_signed": False}, "AT 2.1(ii)"),
        ({"capacity": "non-clearing-member"}, "AT 2.2.1"),
        ({"connected": False}, "AT 2.2.2"),
        ({"accounts": [{"csd": "DTC", "account": "1"}]}, "AT 2.2.3"),
        ({"edition": "legacy", "capacity": "client"}, "AT-legacy 2"),
        ({"edition": "legacy", "accounts": []}, "AT-legacy 4"),
    ],
)
def test_each_requirement_is_needed(floor, fields, clause):
    assert refused(admit(floor, **fields)) == [clause]


def test_an_applicant_is_rejected_or_accepted_and_delivers_from_its_account_at_the_csd(floor):
    """AT 2.3, AT 2.4"""
    assert statuses(floor.do(RejectApplicant, participant="N")) == [("rejected", "AT 2.3")]
    accounts = [{"csd": "EB", "account": "1"}, {"csd": "CBF", "account": "2"}]
    assert statuses(admit(floor, accounts=accounts)) == [("admitted", "AT 2.4")]
    assert refused(floor.do(RejectApplicant, participant="N")) == ["AT 2.3"]
    (accepted,) = only(OfferAccepted, floor.run(offers=[("N", 1000, 100)]))
    assert accepted.transaction.settlement_account == "2"


def test_a_legacy_participant_bids_in_legacy_auctions_only(busy):
    """AT-legacy 2"""
    admit(busy, edition="legacy", capacity="non-clearing-member", connected=False)
    assert refused(busy.offer("N", 1000, 100, auction="X2")) == ["AT 2.1"]
    assert not refused(busy.offer("N", 1000, 100, auction="Y2"))


@pytest.mark.parametrize(
    ("edition", "clause", "too_early", "effective", "ends"),
    [
        ("2024", "AT 5", ["2026-04-01"], "2026-04-02", "2026-04-01T22:00"),
        (
            "legacy",
            "AT-legacy 8(1)",
            ["2026-03-31", "2026-04-29"],
            "2026-04-30",
            "2026-04-30T22:00",
        ),
    ],
)
def test_notice_takes_a_month(floor, edition, clause, too_early, effective, ends):
    admit(floor, edition=edition)
    for day in too_early:
        answer = floor.do(GiveParticipationNotice, participant="N", effective=day)
        assert refused(answer) == [clause]
    floor.do(GiveParticipationNotice, participant="N", effective=effective)
    (ended,) = floor.at("10:00", "05-04")
    assert (ended.status, f"{ended.time:%Y-%m-%dT%H:%M}") == ("ended", ends)
    floor.open("legacy")
    assert refused(floor.offer("N", 1000, 100)) == [clause]
    admit(floor)
    assert not refused(floor.offer("N", 1000, 100))


def test_notice_leaves_transactions_and_does_not_reach_a_later_agreement(busy):
    """AT 5"""
    for day in ("2026-04-02", "2026-04-10"):
        busy.do(GiveParticipationNotice, participant="A", effective=day)
    ended = busy.at("10:00", "04-07")
    assert statuses(ended) == [("ended", "AT 5")]
    assert not only(CancellationOrdered, ended)
    admit(busy, "A")
    assert not busy.at("10:00", "04-13")


@pytest.mark.parametrize(
    ("measures", "expected"),
    [
        ({"cancel_offers": False}, [("Y2", "AT-legacy 8(2)")]),
        ({}, [("X2", "AT 6.2.1(ii)"), ("Y2", "AT-legacy 8(2)")]),
        (
            {"cancel_offers": False, "cancel_transactions": True},
            [("Y2", "AT-legacy 8(2)"), ("AT-1", "AT 6.2.1(iii)")],
        ),
    ],
)
def test_a_suspension_does_what_the_operator_chose(busy, measures, expected):
    """AT 6.2.1, AT 6.2.2"""
    until = frankfurt("12:00")
    suspended = busy.do(
        SuspendParticipant, participant="A", event="breach", until=until, **measures
    )
    assert effects(suspended) == expected
    admit(busy, "A")
    assert refused(busy.offer("A", 1000, 99, auction="X2")) == ["AT 6.2.1"]
    assert bool(fills(busy.at("11:00"))) == ("cancel_offers" in measures)


def test_a_suspension_ends_when_its_last_period_does_or_is_revoked(floor):
    """AT 6.2.1, AT 6.2.4"""
    floor.open()
    for name, until in [("A", "10:05"), ("A", "10:10"), ("B", "12:00")]:
        floor.do(SuspendParticipant, participant=name, event="exposure", until=frankfurt(until))
    assert not floor.at("10:09")
    assert statuses(floor.at("10:10")) == [("reinstated", "AT 6.2.1")]
    assert statuses(floor.do(RevokeSuspension, participant="B")) == [("reinstated", "AT 6.2.4")]
    assert refused(floor.do(RevokeSuspension, participant="B")) == ["AT 6.2.4"]
    assert not any(refused(floor.offer(name, 1000, 100)) for name in "AB")


@pytest.mark.parametrize("clause", ["AT 6.3.1", "AT 6.3.2"])
def test_a_termination_cancels_offers_and_all_but_legacy_transactions(busy, clause):
    """AT 6.2.3, AT 6.3.3, AT-legacy 8(2)"""
    if clause == "AT 6.3.1":
        at = frankfurt("10:45")
        noticed = busy.do(
            TerminateParticipant, participant="A", event="serious-cause", effective=at
        )
        assert not effects(noticed)
        ended = busy.at("10:45")
    else:
        ended = busy.do(TerminationEvent, party="A", cause="insolvency")
    assert statuses(ended) == [("ended", clause)]
    assert effects(ended) == [
        ("X2", "AT 6.2.3(i)"),
        ("Y2", "AT-legacy 8(2)"),
        ("AT-1", "AT 6.2.3(ii)"),
    ]
    assert refused(busy.offer("A", 1000, 100, auction="X2")) == [clause]
    assert refused(admit(busy, "A")) == ["AT 6.3.3"]
    assert not fills(busy.at("11:00"))
    assert len(busy.do(TerminationEvent, party="A", cause="default")) == 1


def test_the_end_of_a_licence_ends_a_legacy_contract(floor):
    """AT-legacy 8(4)"""
    admit(floor, edition="legacy")
    ended = floor.do(TerminationEvent, party="N", cause="notice")
    assert statuses(ended) == [("ended", "AT-legacy 8(4)")]


def test_a_stranger_is_refused_by_measures_but_not_by_a_termination_event(floor):
    assert refused(floor.do(TerminateParticipant, participant="Z", event="serious-cause"))
    assert not refused(floor.do(TerminationEvent, party="Z", cause="insolvency"))


@pytest.mark.parametrize(
    ("fields", "clauses"),
    [
        ({"event": "regulatory-action"}, []),
        ({"event": "serious-cause", "effective": "2189-12-31T23:59-12:00"}, ["AT 6.3.1"]),
    ],
)
def test_a_regulatory_action_terminates_and_a_time_past_2189_in_utc_does_not(
    rulebook, fields, clauses
):
    """AT 6.3.1(vi)"""
    command = {"type": "TerminateParticipant", "id": "t", "participant": "A", **fields}
    sent = Output(OPERATOR_COMMANDS, 0, None, json.dumps(command).encode())
    assert refused(Floor(rulebook).send(sent)) == clauses
