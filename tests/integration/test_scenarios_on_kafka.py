import pytest

from novare_cli.scenarios.show import DEMO
from tests.commands import ROOT, novare, printed, without_ids

FIRST_SWAP = ROOT / "examples/first-swap.yaml"


def test_the_demo_gives_the_same_events_on_both_runtimes(servers):
    on_kafka = printed(novare("run", DEMO, "--json", "--kafka", servers["kafka"]))
    embedded = printed(novare("run", DEMO, "--json"))
    assert without_ids(on_kafka) == without_ids(embedded)


def test_a_scenario_is_played_into_a_running_system_which_then_answers_submit(system, tmp_path):
    system.configure(clock_start="2026-03-16T08:00+01:00")
    system.start("clock", "novation", "margin-call")
    printed(novare("run", FIRST_SWAP, "--json", "--attach", **system.env))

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
