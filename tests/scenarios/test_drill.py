import json
from decimal import Decimal

import pytest
from lxml import html
from typer.testing import CliRunner

from novare.conventions.values import BadInputError
from novare_cli.main import app
from novare_cli.scenarios.script import Script
from tests.commands import ROOT

EXAMPLE = ROOT / "examples/drill.yaml"
ODD = "<b>&B"


def drill(*arguments):
    return CliRunner().invoke(app, ["drill", *map(str, arguments)], catch_exceptions=False)


def test_a_drill_of_two_defaults_says_who_pays_and_draws_it(tmp_path):
    scenario, report = tmp_path / "s.yaml", tmp_path / "r.html"
    scenario.write_text(EXAMPLE.read_text().replace("BANKB", f'"{ODD}"'))
    defaults = ("--default", ODD, "--default", "BANKD", "--no-bid", "BANKC")
    shocks = ("--shock", "EUR=3%", "--shock", "USD/INR=10%")
    done = drill(scenario, *defaults, *shocks, "--html", report, "--json")
    events = [json.loads(line) for line in done.stdout.splitlines()]
    first, second = (each for each in events if each["type"] == "LossAllocated")
    # 400m for ten years at about 7.5 years' duration loses some 90m on three points.
    assert 80e6 < float(first["loss"]) < 110e6
    assert (first["defaulter"], second["defaulter"]) == (ODD, "BANKD")
    assert [each["layers"][2]["used"] for each in (first, second)] == ["5000000.00", "0.00"]
    shares = [each for each in events if each["type"] == "LossShareStated"]
    assert {each["member"] for each in shares} == {"BANKA", "BANKC"}
    shared = sum(Decimal(e["used"]) - Decimal(e["house"]) for e in first["layers"][3:7])
    assert sum(Decimal(e["pays"]) for e in shares if e["defaulter"] == ODD) == shared > 0

    page = html.fromstring(report.read_text())
    assert not page.xpath("//b | //script | //link | //*[@src]")
    assert page.xpath("string(//h2)") == f"{ODD}: a loss of EUR {Decimal(first['loss']):,}"
    widths = page.xpath("(//figure)[1]//rect/@width")
    assert sum(map(float, widths)) == pytest.approx(1000, abs=4)


def test_the_report_keeps_a_name_that_looks_like_an_amount(tmp_path):
    scenario, report = tmp_path / "s.yaml", tmp_path / "r.html"
    scenario.write_text("start: 2026-03-16 09:00\nmembers: [{member: A}, {member: '1234.5'}]")
    drill(scenario, "--default", "A", "--discount", "12.5%", "--html", report)
    assert "<td>1234.5</td>" in report.read_text()
    assert "Bids are 12.5% of" in report.read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--default", "NOBODY"), "NOBODY is not a surviving member. There are: A, B"),
        (("--default", "A", "--shock", "EUR=2"), "--shock: '2' is not a move"),
        (("--default", "A", "--shock", "EUR"), "FACTOR=MOVE"),
        (("--default", "A", "--shock", "EUR=2%"), "only a synthetic market"),
        (("--default", "A", "--edition", "2019"), "2022 or threshold"),
        (("--default", "A", "--html", "."), "directory"),
    ],
)
def test_bad_options(tmp_path, options, cause):
    (tmp_path / "s.yaml").write_text("start: 2026-03-16 09:00\nmembers: [{member: A}, {member: B}]")
    with pytest.raises(BadInputError, match=cause):
        drill(tmp_path / "s.yaml", *options)


@pytest.mark.parametrize(
    ("shock", "cause"),
    [("{USD: 1%}", "has no USD. It has EUR"), ("{EUR: 11%}", "-5% to 10%"), ("{EUR: 1}", "1.5%")],
)
def test_a_bad_shock_names_its_line(rulebook, tmp_path, shock, cause):
    text = f"start: 2026-03-16 09:00\nmarket: {{synthetic: [EUR]}}\nsteps: [{{shock: {shock}}}]"
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(BadInputError, match=f"line 3.*{cause}"):
        Script(tmp_path / "s.yaml", rulebook)
