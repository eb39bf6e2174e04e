"""What `novare load` reads, sends and prints."""

import sys
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from uuid import uuid4

from pydantic import ValidationError
from rich.console import Console

from novare.conventions.values import BadInputError, describe
from novare.formats.market.files import read_market_file
from novare.formats.market.folder import merge_markets, read_manifest, read_market_folder
from novare.messages.envelope import CommandRefused, Message
from novare.messages.market import (
    LoadMarketData,
    MarketDataFlagged,
    PublishSnapshot,
    SnapshotPublished,
    market_commands,
)
from novare.messages.topics import COMMAND_RESULTS, MARGIN_REPORTS, MARKET_DATA
from novare.risk.market import Market
from novare.risk.synthetic import synthetic_market
from novare.runtime.kafka.client import connected
from novare.runtime.settings import Settings
from novare_cli.columns import print_columns
from novare_cli.file_options import file_options, market_file
from novare_cli.terminal import printable


def gather_market(paths: Sequence[Path], options: Sequence[str], synthetic: date | None) -> Market:
    fields = file_options(options)
    parts = [] if synthetic is None else [("the synthetic market", synthetic_market(synthetic))]
    for path in paths:
        if not path.is_dir() and path.suffix.lower() not in (".yaml", ".yml"):
            parts.append((str(path), read_market_file(market_file(path, fields))))
        elif fields:
            raise BadInputError(f"{path}: --option is for single files. A manifest has its own.")
        else:
            parts.append(
                (str(path), (read_market_folder if path.is_dir() else read_manifest)(path))
            )
    return merge_markets(parts)


async def send_market(
    settings: Settings, market: Market, publish: date | None, correction: bool, reason: str | None
) -> tuple[list[Message], bool]:
    """Publishes only if every page was taken. Gives the answers, and whether reports were seen."""
    # A run of its own, so that an earlier refusal, or a return to earlier quotes, is no repeat.
    run = uuid4().hex
    if reason is not None and not correction:
        raise BadInputError("--reason is the reason for a --correction.")
    try:
        commands = market_commands(market, correction=correction, reason=reason, run=run)
    except ValidationError as error:
        raise BadInputError(f"--{describe(error)}") from None
    loads = [command for command in commands if isinstance(command, LoadMarketData)]
    if not loads and publish is None:
        raise BadInputError("Name a market file or folder, or use --synthetic or --publish.")
    try:
        last = [] if publish is None else [PublishSnapshot(id=f"publish-{run}", as_of=publish)]
    except ValidationError as error:
        raise BadInputError(f"--publish: {describe(error)}") from None
    async with connected(settings, [], sends_to=[MARKET_DATA]) as client:
        # A feed's credential does not see the reports, which hold every member's margin too.
        reports = [MARGIN_REPORTS] if MARGIN_REPORTS.name in client.layout.counts else []
    async with connected(settings, [COMMAND_RESULTS, *reports]) as client:
        answers = await client.ask(loads)
        if not any(isinstance(answer, CommandRefused) for answer in answers):
            answers += await client.ask(last)
    return answers, bool(reports)


def print_answers(
    market: Market,
    publish: date | None,
    answers: Sequence[Message],
    sees_reports: bool,
    as_json: bool,
) -> None:
    for note in market.left_out:
        print(printable(f"Left out: {note}"), file=sys.stderr)
    if as_json:
        for answer in answers:
            print(answer.model_dump_json())
        return
    console = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
    console.print(
        f"Sent {len(market.quotes):,} quotes, "
        f"{sum(len(each.values) for each in market.fixings):,} fixings and "
        f"{sum(len(each.rows) for each in market.histories):,} history rows."
    )
    if flags := [answer for answer in answers if isinstance(answer, MarketDataFlagged)]:
        rows = [(flag.flag, flag.data, flag.message) for flag in flags]
        print_columns("Flags", ("Flag", "Data", "Detail"), rows, left=3)
    refusals = [answer for answer in answers if isinstance(answer, CommandRefused)]
    for reason in dict.fromkeys(reason for each in refusals for reason in each.reasons):
        console.print(f"Refused ({reason.clause}): {reason.message}", style="red")
    published = [answer for answer in answers if isinstance(answer, SnapshotPublished)]
    for snapshot in published:
        for warning in snapshot.warnings:
            console.print(f"Warning: {warning}", style="yellow")
        console.print(
            f"Published {'synthetic ' if snapshot.synthetic else ''}snapshot {snapshot.snapshot} "
            f"of {snapshot.as_of}: {len(snapshot.curves)} curves, {snapshot.scenarios:,} scenarios."
        )
    if not published and (refusals or publish is None):
        console.print("No snapshot was published. What was loaded counts from the next one.")
    elif not sees_reports:
        console.print(
            f"The snapshot of {publish} was accepted. Its flags and warnings are on "
            f"{MARGIN_REPORTS.name}, which this credential may not read."
        )
    elif not published:
        console.print(f"The snapshot of {publish} is unchanged.")
