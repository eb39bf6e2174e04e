"""Checking and submitting trade records."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from uuid import uuid4

from novare.conventions.values import BadInputError, Value
from novare.formats.trade_records import read_trade_record
from novare.messages.questions import (
    MAX_CHECKED,
    CheckTrades,
    MarginEffect,
    TradesChecked,
    Verdict,
)
from novare.messages.topics import TRADE_RECORDS
from novare.products.reading import Reading
from novare.products.trade import Trade
from novare_gateway.desk.caller import Desk
from novare_gateway.desk.outcomes import Outcome
from novare_gateway.desk.questions import ask
from novare_gateway.desk.sending import (
    Hold,
    Input,
    awaited_outcome,
    checked_id,
    is_repeat,
    send_once,
)
from novare_gateway.errors import InvalidError


class Checked(Value):
    """A trade with no `reasons` would clear, if the other side's member may and has the cover."""

    verdicts: tuple[Verdict, ...]
    margin: tuple[MarginEffect, ...]


async def what_if(desk: Desk, trades: Sequence[Trade]) -> Checked:
    answer = await ask(desk, CheckTrades, {"trades": trades}, uuid4().hex, TradesChecked)
    return Checked(verdicts=answer[0].verdicts, margin=answer[0].margin)


async def check_record(desk: Desk, content: bytes) -> Checked:
    """Of FpML or Novare's JSON: each trade's verdict, and the margin that they would add."""
    desk.require("member")
    readings = await _read(desk, content)
    if len(readings) > MAX_CHECKED:
        raise InvalidError(f"It has {len(readings):,} trades; a member's limit is {MAX_CHECKED}.")
    trades = [reading.trade for reading in readings if reading.trade is not None]
    checked = await what_if(desk, trades) if trades else Checked(verdicts=(), margin=())
    answered, verdicts = iter(checked.verdicts), []
    for each in readings:
        if each.trade is None:
            named = {"trade_id": each.trade_id, "product": each.product, "currency": each.currency}
            verdicts.append(Verdict.model_validate({**named, "reasons": each.refusals}))
            continue
        verdict = next(answered)
        more = {
            "reasons": (*each.refusals, *verdict.reasons),
            "notices": (*each.dropped, *verdict.notices),
        }
        verdicts.append(verdict.model_copy(update=more))
    return Checked(verdicts=tuple(verdicts), margin=checked.margin)


async def submit_record(desk: Desk, content: bytes, key: str) -> Outcome:
    """A trade source binds both sides. A member binds only its own, so the other must affirm.

    A member's record is checked first. One that fails is not sent, and its trade ids stay free.
    """
    desk.require("source", "member")
    identifier = checked_id(desk, key)
    if is_repeat(desk, key, content):
        return await awaited_outcome(desk, key)
    if desk.has("source"):
        count = len({reading.trade_id for reading in await _read(desk, content)})
        return await send_once(desk, key, Input("source", TRADE_RECORDS, content, trades=count))
    verdicts = (await check_record(desk, content)).verdicts
    if reasons := tuple(dict.fromkeys(x for verdict in verdicts for x in verdict.reasons)):
        return Outcome(key=key, id=identifier, status="refused", reasons=reasons)
    others = {member for verdict in verdicts for member in verdict.members} - {desk.firm}
    if len(others) > 1:
        raise InvalidError("A member's record can have trades with only one other member.")
    names = list(dict.fromkeys(str(verdict.trade_id) for verdict in verdicts))
    summary = f"{'Trades' if names[1:] else 'Trade'} {', '.join(names)} from {desk.firm}"
    hold = Hold(others.pop(), summary) if others else None
    given = Input("member", TRADE_RECORDS, content, trades=len(names), hold=hold)
    return await send_once(desk, key, given)


async def _read(desk: Desk, content: bytes) -> tuple[Reading, ...]:
    try:
        async with desk.gateway.parsing:
            readings = await asyncio.to_thread(read_trade_record, content, desk.gateway.rulebook)
    except BadInputError as error:
        raise InvalidError(str(error)) from None
    # Answers go by trade id, so the first one's novation would pass for that of both.
    for name, count in Counter(each.trade_id for each in readings).items():
        if name is not None and count > 1:
            raise InvalidError(f"The record has {count} trades with the id {name}.")
    return readings
