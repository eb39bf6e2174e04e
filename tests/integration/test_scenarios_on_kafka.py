import pytest

from novare_cli.scenarios.show import DEMO
from tests.commands import ROOT, novare, printed, without_ids

FIRST_SWAP = ROOT / "examples/first-swap.yaml"


def test_the_demo_gives_the_same_events_on_both_runtimes(servers):
    on_kafka = novare("run", DEMO, "--json", "--kafka", servers["kafka"])
    embedded = printed(novare("run", DEMO, "--json"))
    assert without_ids(printed(on_kafka)) == without_ids(embedded)
    assert "is played without" not in on_kafka.stderr


def test_a_drill_gives_the_same_events_on_both_runtimes(servers):
    drill = ("drill", "examples/drill.yaml", "--default", "BANKB", "--shock", "EUR=3%", "--json")
    on_kafka = printed(novare(*drill, "--kafka", servers["kafka"]))
    assert "LossAllocated" in [event["type"] for event in on_kafka]
    assert without_ids(on_kafka) == without_ids(printed(novare(*drill)))


def test_a_scenario_is_played_into_a_running_system_which_then_answers_submit(system, tmp_path):
    system.configure(clock_start="2026-03-16T08:00+01:00")
    system.start("clock", "novation", "margin-call")
    played = novare("run", FIRST_SWAP, "--json", "--attach", **system.env)
    printed(played)
    absent = "auction-engine, settlement-monitor, default-management, simulated-adapter"
    assert f"is played without {absent}, which" in played.stderr

    (tmp_path / "broken.xml").write_text("<trade>")
    files = [ROOT / "examples/trades/ois.json", tmp_path / "broken.xml"]
    done = novare("submit", *files, ROOT / "examples/trades/ndf.xml", "--json", **system.env)
    novated, rejected = printed(done, status=2)
    assert (novated["type"], novated["product"]) == ("TradeNovated", "OIS")
    assert "cannot be valued" in rejected["reasons"][0]["message"]
    assert "broken.xml: The XML is broken" in done.stderr


@pytest.mark.parametrize("command", [("submit", "examples/trades/irs.xml"), ("clock",)])
def test_a_broker_with_no_system_is_named(system, command):
    done = novare(*command, **system.env)
    assert done.returncode == 2
    assert "The workers create it when they start" in done.stderr
