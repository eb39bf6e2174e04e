import json
import math
from decimal import Decimal

import pytest

from novare.formats.trade_records import write_trade_record
from novare.risk.backtest import backtest
from novare.risk.explanation import sensitivities
from novare.risk.margin import initial_margin
from novare.risk.terms import terms_of
from tests import markets, trades
from tests.markets import exposure_of
from tests.quantlib_pricing import ql, quantlib_market


@pytest.fixture
def folder(tmp_path):
    held = [
        trades.irs(trade_id="PAY"),
        trades.irs(trade_id="HEDGE", parties=("BANKC", "BANKA"), notional=5_000_000),
        trades.ndf(trade_id="NDF"),
        trades.ois(trade_id="OTHER", parties=("BANKB", "BANKC")),
    ]
    for trade in held:
        (tmp_path / f"{trade.trade_id}.json").write_bytes(write_trade_record(trade))
    return tmp_path


def euro_history(days):
    history = next(each for each in markets.market("EUR").histories if each.factor == "EUR")
    return history.model_copy(update={"rows": dict(list(history.rows.items())[:days])})


def history_file(folder, days):
    history = euro_history(days)
    rows = [(day, *(100 * rate for rate in row)) for day, row in history.rows.items()]
    lines = [",".join(map(str, row)) for row in [("Date", *history.tenors), *rows]]
    (folder / "rates.csv").write_text("\n".join(lines))
    return folder / "rates.csv"


def test_margin_gives_the_whole_and_what_each_trade_adds(run, folder, rulebook):
    status, out, _ = run(
        "margin", folder, "--party", "BANKA", "--as-of", trades.TRADE_DATE, "--json"
    )
    hedge, ndf, pay, whole = map(json.loads, out.splitlines())
    swap = initial_margin(exposure_of(trades.irs(), markets.snapshot(), rulebook), rulebook).total
    assert (status, whole["trades"], whole["other_trades"], whole["synthetic"]) == (0, 3, 1, True)
    assert Decimal(pay["margin_alone"]) == swap
    assert Decimal(hedge["added_margin"]) == pytest.approx(-swap / 2, abs=Decimal("0.01"))
    assert Decimal(whole["initial_margin"]) == pytest.approx(
        swap / 2 + Decimal(ndf["added_margin"]), abs=Decimal("0.01")
    )
    losses = [
        Decimal(each["loss"]) for each in whole["worst_scenarios"] if each["group"] == "rates"
    ]
    assert losses == sorted(losses, reverse=True)
    assert losses[0] > swap / 2


def test_margin_prints_tables_for_a_person(run, folder):
    status, out, _ = run("margin", folder, "--party", "BANKA", "--as-of", trades.TRADE_DATE)
    assert status == 0
    assert "BANKA on the synthetic market of 2026-03-16" in out


def test_margin_gives_no_figure_for_part_of_a_portfolio(run, folder):
    (folder / "broken.json").write_text("{")
    status, out, err = run("margin", folder, "--party", "BANKA", "--as-of", trades.TRADE_DATE)
    assert (status, out) == (2, "")
    assert "broken.json" in err


def test_margin_names_the_parties_when_it_is_given_a_stranger(run, folder):
    status, _, err = run("margin", folder, "--party", "BANKZ", "--as-of", trades.TRADE_DATE)
    assert status == 2
    assert "The files name: BANKA, BANKB, BANKC." in err


def test_sensitivities_add_up_to_a_parallel_shift_in_quantlib(rulebook):
    snapshot = markets.snapshot("EUR")
    terms = terms_of(trades.irs().product, "BANKA", snapshot.as_of, rulebook)
    found = sensitivities(terms, snapshot, rulebook)
    with quantlib_market(snapshot) as market:
        swap = market.vanilla(trades.START, trades.END, 0.025)
        before = swap.NPV()
        for name in ("EUR-ESTR", "EUR-EURIBOR-6M"):
            base = ql.YieldTermStructureHandle(market.curve(name, None))
            market.handle(name).linkTo(ql.ZeroSpreadedTermStructure(base, ql.makeQuoteHandle(1e-4)))
        assert float(sum(each.gain for each in found)) == pytest.approx(
            swap.NPV() - before, abs=0.5
        )
    assert max(found, key=lambda each: each.gain)[:2] == ("EUR", "5Y")


def test_a_backtests_margin_knows_nothing_of_later_days(rulebook):
    short, long = (backtest(euro_history(days), rulebook)[0] for days in (270, 300))
    assert short.margins.tolist() == long.margins[:11].tolist()


def test_a_backtests_loss_is_that_of_a_par_swap(rulebook):
    history = euro_history(260)
    before, after = (
        [math.exp(-float(row[years]) * years) for years in (1, 2)]
        for row in list(history.rows.values())[254::5]
    )
    par = (1 - before[1]) / sum(before)
    result = backtest(history, rulebook)[0]
    assert result.portfolio == "2Y payer"
    assert result.losses.tolist() == [pytest.approx(1e7 * (par * sum(after) - 1 + after[1]))]


def test_backtest_prints_a_line_for_each_portfolio_and_draws_them(run, tmp_path):
    history, plot = history_file(tmp_path, 300), tmp_path / "plot.html"
    status, out, _ = run(
        "backtest", "--history", history, "--currency", "eur", "--json", "--plot", plot
    )
    records = list(map(json.loads, out.splitlines()))
    assert (status, len(records), records[4]["portfolio"], records[4]["days"]) == (
        0,
        12,
        "10Y payer",
        41,
    )
    assert set(records[0]) >= {"exceptions", "coverage", "mean_margin", "loss_quantile"}
    assert "10Y-30Y flattener" in plot.read_text(encoding="utf-8")


def test_backtest_refuses_a_history_that_is_too_short(run, tmp_path):
    status, _, err = run("backtest", "--history", history_file(tmp_path, 259), "--currency", "EUR")
    assert status == 2
    assert "rates.csv: A backtest needs rates by maturity on more than 259 days" in err


def test_backtest_takes_the_options_that_its_messages_name(run, tmp_path):
    history = history_file(tmp_path, 260)
    command = ("backtest", "--history", history, "--currency", "EUR", "--json")
    expected = run(*command)
    heading, *rows = history.read_text(encoding="utf-8").splitlines()
    tenors = heading.partition(",")[2]
    history.write_text("\n".join(["Date,a,b,c,d,e,f", *rows]), encoding="utf-8")
    assert "set the option `tenors`" in run(*command)[2]
    assert run(*command, "--option", f"tenors={tenors}") == expected
