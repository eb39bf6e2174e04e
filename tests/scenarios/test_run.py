import json
import subprocess
import sys

import jsonschema
import pytest
import yaml

from novare.conventions.values import BadInputError
from novare_cli.scenarios.model import json_schema
from novare_cli.scenarios.show import DEMO, show
from tests.commands import ROOT, novare

SCENARIOS = sorted((ROOT / "examples").glob("*.yaml"))
START = "start: 2026-03-16 09:00\n"
MEMBER = "members: [{member: A, cash: {EUR: 10.10}}]\n"


class DatesAsText(yaml.SafeLoader):
    pass


DatesAsText.add_constructor("tag:yaml.org,2002:timestamp", yaml.SafeLoader.construct_scalar)


def play(rulebook, tmp_path, text, encoding="utf-8"):
    (tmp_path / "s.yaml").write_text(text, encoding)
    return show(tmp_path / "s.yaml", rulebook, as_json=True)


@pytest.mark.parametrize("path", [DEMO, *SCENARIOS], ids=lambda path: path.stem)
def test_an_example_fits_the_schema_and_meets_its_expectations(rulebook, path, capsys):
    jsonschema.validate(yaml.load(path.read_text(), DatesAsText), json.loads(json_schema()))
    assert "expect" in path.read_text()
    assert show(path, rulebook, as_json=False), capsys.readouterr().err
    # Every type of event that an example shows has a table of its own.
    assert " Fields" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("expectation", "met"),
    [
        ("{type: CashChanged, balance: 10.1}", True),
        ("{type: CashChanged, balance: 10.11}", False),
        ("{type: CashChanged, time: 2026-03-16T09:00+01:00, times: 1}", True),
        ("{type: CashChanged, times: 2}", False),
        ("{type: CashChanged, times: 0}", False),
        ("{type: TradeNovated, times: 0}", True),
    ],
)
def test_expectations(rulebook, tmp_path, capsys, expectation, met):
    assert play(rulebook, tmp_path, f"{START}{MEMBER}expect: {expectation}", "utf-16") is met
    assert ("s.yaml, line 3: expected" in capsys.readouterr().err) is not met


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("- 1", "line 1"),
        ("start: 16/03/2026 09:00", "line 1: start: is not a time"),
        ("start: 09:00", "needs a date"),
        ("start: 2026-03-29 02:30", "daylight saving"),
        ("start: 2026-10-25 02:30", "daylight saving"),
        (START + START, "line 2: a key is given twice"),
        (START + "version: 2", "line 2: version"),
        (START + "stepz: []", "line 2: stepz"),
        (START + "market: {synthetic: [XXX]}", "XXX"),
        (START + "members: [{member: A, lei: NOTANLEI}]", "line 2: AdmitMember: lei"),
        (START + "members: [{member: A, licence: {currencies: [XXX]}}]", r"line 2: XXX .*2\.1\.3"),
        (START + "members: [{member: A, cash: {EUR: '1,5'}}]", "line 2: members.0.cash"),
        (START + "steps:\n- at: 8:00", "line 3: the time is before"),
        (START + "steps:\n- at: 2100-01-01 08:00", "line 3: a scenario spans"),
        (START + "steps:\n- submit: absent.xml", "absent.xml: No such file"),
        (START + "steps:\n- send: {type: Nonsense}", "line 3: The type 'Nonsense' is unknown"),
        (START + "steps:\n- send: {type: CommandAccepted}", "line 3: .* not a command"),
        (START + "steps:\n- trades: {trade_id: T, product: IRS}", "line 3"),
        (START + "steps:\n- records: [{topic: snapshots, text: x}]", "not an input topic"),
        (START + "steps:\n- expect: {type: TradeNovatd}", "line 3: TradeNovatd is not a type"),
        (START + "expect: {type: TradeNovated, trade: T}", "has no field trade"),
        (START + "title: &a x\nsteps: [{say: *a}]", "line 3: has an alias"),
    ],
)
def test_a_wrong_file_is_named_with_its_line_and_cause(rulebook, tmp_path, text, cause):
    with pytest.raises(BadInputError, match=cause):
        play(rulebook, tmp_path, text)


def test_text_in_a_scenario_stays_text(rulebook, tmp_path, capsys):
    text = START + 'title: "[red]\\e[2J"\nmembers: [{member: "[/x]", cash: {EUR: 1}}]'
    (tmp_path / "s.yaml").write_text(text)
    show(tmp_path / "s.yaml", rulebook, as_json=False)
    out = capsys.readouterr().out
    assert "[red]?[2J" in out
    assert "[/x]" in out


@pytest.mark.parametrize("name", ["1234.5", "2026-03-16T09:00:00Z"])
def test_a_name_is_not_printed_as_a_number_or_a_time(rulebook, tmp_path, capsys, name):
    (tmp_path / "s.yaml").write_text(f"{START}members: [{{member: {name}, cash: {{EUR: 9876.5}}}}]")
    show(tmp_path / "s.yaml", rulebook, as_json=False)
    row = next(line for line in capsys.readouterr().out.splitlines() if "9,876.5" in line)
    assert row.split()[0] == name


def test_exit_statuses(tmp_path):
    (tmp_path / "s.yaml").write_text(START + "expect: {type: TradeNovated}")
    assert novare("run", tmp_path / "s.yaml").returncode == 1
    missing = novare("run", tmp_path / "absent.yaml")
    assert (missing.returncode, missing.stdout) == (2, "")
    assert missing.stderr.count("\n") == 1


def test_help_loads_nothing_heavy():
    code = "import sys, novare_cli.main; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"QuantLib", "numpy", "lxml", "aiokafka", "redis"} & set(loaded.stdout.split())


def test_a_step_that_passes_several_deadlines_rests_at_each(rulebook, tmp_path):
    """The close at 10:05 and the cut-off at 10:30 lie between two cut-offs of the timetable."""
    text = """
start: 2026-03-16 09:35
steps:
  - send:
      - {type: AdmitParticipant, participant: A, capacity: clearing-member, connected: true,
         agreement_signed: true, accounts: [{csd: CBF, account: "7001"}]}
      - {type: SimulateSettlement, behaviour: settle, delay_seconds: 60}
      - {type: OpenBuyIn, auction: X, security: {isin: DE0005140008, currency: EUR},
         quantity: 10, reference_price: 100, cut_off: 2026-03-16T10:30+01:00}
      - {type: SubmitOffer, auction: X, participant: A, quantity: 10, price: 101}
  - at: "11:00"
    expect:
      - {type: OfferAccepted, time: 2026-03-16T10:05+01:00}
      - {type: TransactionSettled, time: 2026-03-16T10:06+01:00, settlement_amount: 1010}
"""
    assert play(rulebook, tmp_path, text)
