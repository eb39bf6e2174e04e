import pytest

from novare.conventions.lockstep import Lockstep
from novare.messages.novation import TradeNovated
from novare.messages.topics import TRADE_RECORDS
from novare.runtime.records import Output
from novare_cli.traffic.documents import varied_records
from novare_margin_call.accounts import ACCOUNTS
from novare_novation import intake
from novare_novation.book.worker import BOOK
from tests.fpml import EXAMPLES
from tests.house import AMPLE, House
from tests.trades import TRADE_DATE


def test_each_stage_is_done_for_all_before_the_next_and_a_fault_waits_for_its_handler():
    done = []

    def inverse(number):
        done.append(("first", number))
        yield
        done.append(("second", number))
        return 1 / number

    lockstep = Lockstep()
    lockstep.prepare(inverse, [(0,), (2,)])
    assert lockstep.result(inverse, 2) == 0.5
    assert done == [("first", 0), ("first", 2), ("second", 0), ("second", 2)]
    assert lockstep.result(inverse, 4) == 0.25
    with pytest.raises(ZeroDivisionError):
        lockstep.result(inverse, 0)


def test_neither_previews_nor_the_flows_that_are_sent_along_change_a_byte(rulebook, monkeypatch):
    drawn = varied_records(1, ["BANKA", "BANKB", "POOR"], TRADE_DATE, rulebook)
    records = [next(drawn).fpml for _ in range(60)]
    records += [records[0], b"<broken", *(path.read_bytes() for path in EXAMPLES.glob("*.xml"))]

    def cleared():
        members = {"BANKA": AMPLE, "BANKB": AMPLE, "POOR": 3_000_000}
        house = House(rulebook, members=members, workers=(intake.INTAKE, BOOK, ACCOUNTS))
        sent = house.runtime.send(*(Output(TRADE_RECORDS, 0, None, each) for each in records))
        stores = [each.store.entries for each in house.runtime.shards]
        return [each.content for each in sent], stores

    quick = cleared()
    monkeypatch.setattr(Lockstep, "prepare", lambda *given: None)
    monkeypatch.setattr(intake, "_flows", lambda candidate: None)
    monkeypatch.setattr("novare.risk.terms.Terms.to_text", lambda terms: None)
    assert cleared() == quick
    assert 20 < sum(TradeNovated.__name__.encode() in each for each in quick[0]) < 60
