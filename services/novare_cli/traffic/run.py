"""What `novare traffic` does."""

import asyncio
import json
from collections.abc import Sequence
from datetime import date
from itertools import islice

from novare.conventions.values import BadInputError
from novare.rulebook.loader import Rulebook
from novare.rulebook.timetable import timetable
from novare.runtime.kafka.connection import DeniedError
from novare.runtime.settings import Settings
from novare_cli.system_clock import system_time
from novare_cli.terminal import printable
from novare_cli.traffic.documents import varied_records
from novare_cli.traffic.sending import send_traffic
from novare_cli.traffic.tally import Summary


def run_traffic(
    settings: Settings,
    members: Sequence[str],
    count: int,
    rate: float | None,
    seed: int,
    trade_date: date | None,
    seconds: float,
    as_json: bool,
) -> int:
    """Gives the exit status."""
    members = list(dict.fromkeys(members))
    if len(members) < 2:
        raise BadInputError("A trade takes two parties: name at least two different members.")
    rulebook = Rulebook(settings.rulebook)
    trade_date = trade_date or _system_day(settings, rulebook, seconds)
    records = islice(varied_records(seed, members, trade_date, rulebook), count)
    summary = asyncio.run(send_traffic(settings, records, rate, seconds))
    if as_json:
        run = {"seed": seed, "trade_date": str(trade_date)}
        print(json.dumps(run | summary.model_dump(mode="json")))
    else:
        print(f"Sent {summary.sent:,} trades of {trade_date} with seed {seed}.")
        print(printable("\n".join(_lines(summary))))
    if summary.unanswered or summary.answered_twice:
        return 2
    return int("TradeRejected" in summary.outcomes)


def _system_day(settings: Settings, rulebook: Rulebook, seconds: float) -> date:
    try:
        return timetable(rulebook).day_of(system_time(settings, seconds))
    except DeniedError as error:
        raise BadInputError(f"{error} It cannot ask the clock, so give --trade-date.") from None


def _lines(summary: Summary) -> list[str]:
    counts = summary.outcomes | {
        "Unanswered": summary.unanswered,
        "Answered twice": summary.answered_twice,
    }
    lines = [f"  {name:<20}{count:>10,}" for name, count in counts.items()]
    lines += [f"Rejected under {each.clause}: {each.message}" for each in summary.rejections]
    if summary.latency_ms:
        latencies = ", ".join(f"{name} {ms:,.1f} ms" for name, ms in summary.latency_ms.items())
        lines.append(f"{summary.per_second:,.1f} answers a second. Latency: {latencies}.")
    return lines
