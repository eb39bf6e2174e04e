"""`novare traffic` against intake and the book."""

from datetime import UTC, datetime

from novare.messages.collateral import ConfirmDeposit
from novare.messages.members import AdmitMember
from tests.commands import novare, printed
from tests.house import AMPLE, FULL_LICENCE, snapshot_messages, synthetic_snapshot
from tests.trades import PARTIES, TRADE_DATE


def test_it_reports_novations_repeats_rejections_and_silence(system):
    def traffic(*arguments, status=0):
        done = novare("traffic", "--json", "--count", 30, *arguments, **system.env)
        return printed(done, status)[0]

    system.configure(clock_start=datetime(2026, 3, 16, 9, tzinfo=UTC))
    _, novation = system.start("clock", "novation")
    system.send(*snapshot_messages(synthetic_snapshot(TRADE_DATE, ("EUR",))))
    system.ask(
        *(AdmitMember(id=name, member=name, licence=FULL_LICENCE) for name in PARTIES),
        *(ConfirmDeposit(id=f"cash-{x}", account=x, currency="EUR", amount=AMPLE) for x in PARTIES),
    )
    first = traffic(*PARTIES, "--rate", 50)
    assert (first["trade_date"], first["outcomes"]) == ("2026-03-16", {"TradeNovated": 30})
    assert first["seconds"] >= 29 / 50
    assert traffic(*PARTIES, "--seed", first["seed"])["outcomes"] == {"TradeAlreadyNovated": 30}
    strangers = traffic("BANKA", "NOBODY", "--seed", 10**9, status=1)
    assert strangers["outcomes"] == {"TradeRejected": 30}
    assert "NOBODY" in strangers["rejections"][0]["message"]
    novation.kill()
    silent = traffic(*PARTIES, "--timeout", 0, "--trade-date", TRADE_DATE, status=2)
    assert silent["unanswered"] == 30
