"""Values one party's trades from files, and shows the margin with what explains it."""

import json
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import typer

from novare.conventions.values import BadInputError
from novare.formats.market.folder import read_market_folder
from novare.products.reading import Reading
from novare.products.trade import Trade, counterparties
from novare.risk.explanation import ScenarioLoss, Sensitivity, sensitivities, worst_scenarios
from novare.risk.exposure import Exposure
from novare.risk.margin import InitialMargin, initial_margin
from novare.risk.snapshot import Snapshot, build_snapshot
from novare.risk.synthetic import synthetic_market
from novare.risk.terms import Terms, terms_of
from novare.risk.valuation import Valuation
from novare.rulebook.loader import Rulebook
from novare_cli.columns import print_columns
from novare_cli.terminal import printable, warn
from novare_cli.trade_input import TradeInput

_WORST_SHOWN = 5


class TradeShare(NamedTuple):
    """`added_margin` is the portfolio's margin less what it would be without the trade."""

    trade_id: str
    values: Mapping[str, Decimal]
    margin_alone: Decimal
    added_margin: Decimal


class Portfolio(NamedTuple):
    party: str
    snapshot: Snapshot
    values: Mapping[str, Decimal]
    margin: InitialMargin
    trades: list[TradeShare]
    other_trades: int
    sensitivities: list[Sensitivity]
    worst: list[ScenarioLoss]


def snapshot_of(folder: Path | None, as_of: date | None, rulebook: Rulebook) -> Snapshot:
    if folder is None:
        today = datetime.now(ZoneInfo("Europe/Berlin")).date()
        return build_snapshot(synthetic_market(as_of or today), rulebook)
    market = read_market_folder(folder)
    if market.as_of is None:
        raise BadInputError(f"{folder}: holds no quotes.")
    if as_of not in (None, market.as_of):
        raise BadInputError(f"{folder}: its quotes are of {market.as_of}, not {as_of}.")
    snapshot = build_snapshot(market, rulebook)
    for warning in snapshot.warnings:
        warn(f"{folder}: warning: {warning}")
    return snapshot


def valued_portfolio(
    trades: TradeInput, party: str, snapshot: Snapshot, rulebook: Rulebook
) -> Portfolio:
    """Every fault is reported, and then there is no figure: a part's margin would mislead."""
    valuation = Valuation(snapshot, rulebook)
    held: list[tuple[str, Exposure]] = []
    others: list[tuple[str, str]] = []

    def each_trades_terms() -> Iterator[Terms]:
        for file, reading in trades:
            try:
                trade = _whole(reading)
                if (name := _name_in(trade, party)) is None:
                    others.append(counterparties(trade.product))
                    continue
                terms = terms_of(trade.product, name, snapshot.as_of, rulebook)
                held.append((trade.trade_id, valuation.exposure(terms)))
                yield terms
            except BadInputError as error:
                where = f"{file}, trade {reading.trade_id}" if reading.trade_id else file
                trades.report(f"{where}: {error}")

    terms = Terms.merged(each_trades_terms())
    if trades.faults:
        raise BadInputError("No margin is given, for it would leave out the above.")
    if not held:
        named = ", ".join(sorted({name for pair in others for name in pair})[:10])
        raise BadInputError(f"{party} is party to no trade. The files name: {named}.")
    total = sum((exposure for _, exposure in held), Exposure.NONE)
    margin = initial_margin(total, rulebook)
    shares = [
        TradeShare(
            trade_id,
            exposure.values,
            initial_margin(exposure, rulebook).total,
            margin.total - initial_margin(total + -exposure, rulebook).total,
        )
        for trade_id, exposure in held
    ]
    return Portfolio(
        party,
        snapshot,
        total.values,
        margin,
        shares,
        len(others),
        sensitivities(terms, snapshot, rulebook),
        worst_scenarios(total, snapshot, _WORST_SHOWN),
    )


def _whole(reading: Reading) -> Trade:
    if reading.trade is None or reading.refusals:
        raise BadInputError(" ".join(refusal.message for refusal in reading.refusals))
    return reading.trade


def _name_in(trade: Trade, party: str) -> str | None:
    """The id by which the product knows the party, which may be given by any of its ids."""
    if party in counterparties(trade.product):
        return party
    return next((side.party for side in trade.sides if party in side.other_ids), None)


def print_json(portfolio: Portfolio) -> None:
    """A line for each trade, and last the portfolio's."""
    whole = {
        "type": "portfolio",
        "party": portfolio.party,
        "as_of": portfolio.snapshot.as_of,
        "snapshot_id": portfolio.snapshot.id,
        "synthetic": portfolio.snapshot.synthetic,
        "trades": len(portfolio.trades),
        "other_trades": portfolio.other_trades,
        "values": portfolio.values,
        "initial_margin": portfolio.margin.total,
        "groups": {name: parts._asdict() for name, parts in portfolio.margin.groups.items()},
        "sensitivities": [each._asdict() for each in portfolio.sensitivities],
        "worst_scenarios": [each._asdict() for each in portfolio.worst],
    }
    for record in (*({"type": "trade", **share._asdict()} for share in portfolio.trades), whole):
        typer.echo(json.dumps(record, default=str))


def print_tables(portfolio: Portfolio) -> None:
    snapshot, margin = portfolio.snapshot, portfolio.margin
    print_columns(
        "Trades, with margin in EUR",
        ("Trade", "Value", "Margin alone", "Margin added"),
        [
            (
                each.trade_id,
                _values(each.values),
                f"{each.margin_alone:,}",
                f"{each.added_margin:,}",
            )
            for each in portfolio.trades
        ],
    )
    print_columns(
        "Gain in EUR if a zero rate rises by 0.01%, or an FX rate by 1%",
        ("Factor", "Tenor", "Gain"),
        [(each.factor, each.tenor or "", f"{each.gain:,}") for each in portfolio.sensitivities],
        left=2,
    )
    print_columns(
        "Worst scenarios",
        ("Group", "Move ended", "Set", "Loss in EUR"),
        [
            (each.group, str(each.day), "filtered" if each.filtered else "floor", f"{each.loss:,}")
            for each in portfolio.worst
        ],
        left=3,
    )
    print_columns(
        "Initial margin in EUR",
        ("Group", "Filtered VaR", "Floor", "Sovereign", "Basis", "Concentration", "Total"),
        [(name, *(f"{part:,}" for part in parts)) for name, parts in margin.groups.items()],
    )
    kind = "synthetic market" if snapshot.synthetic else "market"
    summary = (
        f"{portfolio.party} on the {kind} of {snapshot.as_of}: value {_values(portfolio.values)}, "
        f"initial margin EUR {margin.total:,}."
    )
    typer.secho(printable(summary), bold=True)
    if portfolio.other_trades:
        typer.echo(f"Trades between other parties, left out: {portfolio.other_trades:,}.")


def _values(values: Mapping[str, Decimal]) -> str:
    return ", ".join(f"{currency} {value:,}" for currency, value in values.items()) or "none"
