"""A public FpML confirmation, sent by an outside client and cleared on the market of 2019-12-30."""

import json
import os
import shutil
import subprocess
from decimal import Decimal

import pytest
import yaml

from tests.commands import novare, printed
from tests.servers import wait_for

PARTIES = ("54930084UKLVMY22DS16", "48750084UKLVTR22DS78")


@pytest.fixture(scope="session")
def kcat():
    if shutil.which("kcat") is None and not os.environ.get("CI"):
        pytest.skip("kcat is not installed")
    return "kcat"


@pytest.mark.parametrize("cash", [1_000_000, 100_000], ids=["covered", "too little collateral"])
def test_a_public_swap_is_cleared_on_real_market_data(system, corpus, kcat, tmp_path, cash):
    """VIII 1.2.3(1)8, VIII 2.1.5.3(6), VIII 2.1.5.3(7)"""
    system.configure(clock_start="2019-12-30T10:00+01:00")
    system.start("clock", "novation", "margin-call")
    market = corpus / "market"
    files = [
        {"path": str(market / "quotes/ore_market_20191230.txt"), "eur_overnight": "EONIA"},
        {"path": str(market / "curves/eur_ecb_aaa_spot.csv"), "name": "EUR"},
        {"path": str(market / "fixings/euribor_1998_2021.csv")},
    ]
    (tmp_path / "market.yaml").write_text(yaml.safe_dump({"files": files}))
    commands = []
    for party in PARTIES:
        commands.append(
            {"type": "AdmitMember", "member": party, "licence": {"currencies": ["EUR"]}}
        )
        commands.append(
            {"type": "ConfirmDeposit", "account": party, "currency": "EUR", "amount": cash}
        )
    (tmp_path / "members.yaml").write_text(yaml.safe_dump(commands))
    printed(novare("load", tmp_path / "market.yaml", "--json", **system.env))
    printed(novare("send", tmp_path / "members.yaml", "--json", **system.env))

    def client(*arguments):
        command = [kcat, "-b", system.settings.kafka, "-q", *arguments]
        return subprocess.run(command, capture_output=True, check=True, text=True).stdout

    def reports(count):
        topic = system.settings.named("novation-reports")
        lines = client("-C", "-e", "-t", topic, "-X", "isolation.level=read_committed").splitlines()
        return [json.loads(line) for line in lines] if len(lines) >= count else None

    trade = corpus / "fpml/cdm-5-10/EUR-Vanilla-uti.xml"
    client("-P", "-t", system.settings.named("trade-records"), trade)
    (pending,) = wait_for(lambda: reports(1))
    assert (pending["trade_id"], pending["waiting_for"]) == ("UITD7895394", "backloading")
    printed(novare("clock", "--to", "17:30", "--json", **system.env))
    _, answer = wait_for(lambda: reports(2))

    if cash == 100_000:
        # No bank answers the night's margin debit.
        assert (answer["type"], answer["waiting_for"]) == ("TradePending", "margin")
        printed(novare("clock", "--to", "2019-12-31T09:30", "--json", **system.env))
        *_, answer = wait_for(lambda: reports(3))
        assert answer["type"] == "TradeRejected"
        assert {reason["clause"] for reason in answer["reasons"]} == {"VIII 1.2.3(1)8"}
        return
    print(json.dumps(answer))
    assert (answer["type"], answer["novation_date"]) == ("TradeNovated", "2019-12-30")
    payer, receiver = answer["transactions"]
    assert (payer["member"], receiver["member"]) == PARTIES
    assert payer["uti"] != receiver["uti"]
    assert Decimal(payer["value"]) == -Decimal(receiver["value"])
    # Six coupons of 0.6982% against 5.5 years at the quoted -0.13%, with discount factors near 1.
    assert float(payer["value"]) == pytest.approx(-(6 * 69_820 + 5.5 * 13_000), rel=0.03)
    # A duration of five years, and a five-day move of 10 to 60 basis points.
    assert all(50_000 < Decimal(each["initial_margin"]) < 300_000 for each in answer["margin"])
