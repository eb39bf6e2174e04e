import pytest

from tests.commands import ROOT, novare, printed


@pytest.mark.parametrize(
    ("example", "event"),
    [("ndf-settlement", "SettlementRateReported"), ("index-cessation", "TransactionAmended")],
)
def test_an_example_meets_its_expectations_on_kafka(servers, example, event):
    scenario = ROOT / f"examples/{example}.yaml"
    events = printed(novare("run", scenario, "--json", "--kafka", servers["kafka"]))
    assert [each["type"] for each in events].count(event) == 2
