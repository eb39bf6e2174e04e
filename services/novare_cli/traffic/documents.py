"""Varied swaps as FpML, filled into text so that writing costs far less than clearing."""

import random
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import NamedTuple
from xml.sax.saxutils import escape

from novare.rulebook.calendars import TARGET, calendar
from novare.rulebook.loader import Rulebook
from novare_cli.traffic.swaps import VariedSwap, drawn_swaps

_SPOT_DAYS = 2
_TARGET = "<businessCenters><businessCenter>EUTA</businessCenter></businessCenters>"
_MODIFIED = f"<businessDayConvention>MODFOLLOWING</businessDayConvention>{_TARGET}"
_UNADJUSTED = "<businessDayConvention>NONE</businessDayConvention>"


class TradeRecord(NamedTuple):
    trade_id: str
    swap: VariedSwap
    fpml: bytes


def varied_records(
    seed: int, members: Sequence[str], trade_date: date, rulebook: Rulebook
) -> Iterator[TradeRecord]:
    """Without end: eligible swaps between two of `members`, from spot up to a year forward."""
    horizon = trade_date + timedelta(365)
    spot = calendar(rulebook, TARGET).business_days(trade_date + timedelta(1), horizon)
    pairs = random.Random(f"members {seed}")
    for number, swap in enumerate(drawn_swaps(seed, spot[_SPOT_DAYS - 1], horizon, rulebook), 1):
        trade_id = f"TRAFFIC-{trade_date:%Y%m%d}-{seed}-{number}"
        first, second = pairs.sample(members, 2)
        yield TradeRecord(trade_id, swap, _document(swap, trade_id, trade_date, first, second))


def _document(swap: VariedSwap, trade_id: str, trade_date: date, first: str, second: str) -> bytes:
    payer, receiver = ("partyA", "partyB") if swap.pays_fixed else ("partyB", "partyA")
    fixed = f"<fixedRateSchedule><initialValue>{swap.rate}</initialValue></fixedRateSchedule>"
    day_count = "30/360" if swap.tenor else "ACT/360"
    resets, floating = _floating(swap.tenor)
    return f"""<?xml version="1.0" encoding="utf-8"?>
<dataDocument xmlns="http://www.fpml.org/FpML-5/confirmation" fpmlVersion="5-13">
  <trade>
    <tradeHeader>
      <partyTradeIdentifier>
        <partyReference href="partyA"/>
        <tradeId tradeIdScheme="urn:novare:traffic">{trade_id}</tradeId>
      </partyTradeIdentifier>
      <tradeDate>{trade_date}</tradeDate>
    </tradeHeader>
    <swap>
      {_stream(swap, "fixed", payer, receiver, "1Y", "", fixed, day_count)}
      {_stream(swap, "floating", receiver, payer, swap.tenor or "1Y", resets, floating, "ACT/360")}
    </swap>
  </trade>
  <party id="partyA"><partyId partyIdScheme="urn:novare:party">{escape(first)}</partyId></party>
  <party id="partyB"><partyId partyIdScheme="urn:novare:party">{escape(second)}</partyId></party>
</dataDocument>
""".encode()


def _period(tenor: str) -> str:
    return f"<periodMultiplier>{tenor[:-1]}</periodMultiplier><period>{tenor[-1]}</period>"


def _floating(tenor: str | None) -> tuple[str, str]:
    """The reset dates and the rate of a floating leg."""
    if tenor:
        anchor, fixing = "Start", f"{_period('-2D')}<dayType>Business</dayType>{_UNADJUSTED}"
        index, term = "EUR-EURIBOR", f"<indexTenor>{_period(tenor)}</indexTenor>"
    else:
        anchor = "End"
        fixing = f"{_period('0D')}<businessDayConvention>PRECEDING</businessDayConvention>"
        index, term = "EUR-EuroSTR-OIS Compound", ""
    resets = f"""<resetDates id="resets">
          <calculationPeriodDatesReference href="floating"/>
          <resetRelativeTo>CalculationPeriod{anchor}Date</resetRelativeTo>
          <fixingDates>{fixing}{_TARGET}<dateRelativeTo href="resets"/></fixingDates>
          <resetFrequency>{_period(tenor or "1Y")}</resetFrequency>
          <resetDatesAdjustments>{_MODIFIED}</resetDatesAdjustments>
        </resetDates>"""
    rate = f"<floatingRateIndex>{index}</floatingRateIndex>{term}"
    return resets, f"<floatingRateCalculation>{rate}</floatingRateCalculation>"


def _stream(
    swap: VariedSwap,
    name: str,
    payer: str,
    receiver: str,
    frequency: str,
    resets: str,
    rate: str,
    day_count: str,
) -> str:
    roll = "EOM" if swap.start.day == 31 else swap.start.day
    lag = f"<paymentDaysOffset>{_period('2D')}<dayType>Business</dayType></paymentDaysOffset>"
    return f"""<swapStream>
        <payerPartyReference href="{payer}"/>
        <receiverPartyReference href="{receiver}"/>
        <calculationPeriodDates id="{name}">
          <effectiveDate>
            <unadjustedDate>{swap.start}</unadjustedDate>
            <dateAdjustments>{_UNADJUSTED}</dateAdjustments>
          </effectiveDate>
          <terminationDate>
            <unadjustedDate>{swap.end}</unadjustedDate>
            <dateAdjustments>{_MODIFIED}</dateAdjustments>
          </terminationDate>
          <calculationPeriodDatesAdjustments>{_MODIFIED}</calculationPeriodDatesAdjustments>
          <calculationPeriodFrequency>
            {_period(frequency)}<rollConvention>{roll}</rollConvention>
          </calculationPeriodFrequency>
        </calculationPeriodDates>
        <paymentDates>
          <calculationPeriodDatesReference href="{name}"/>
          <paymentFrequency>{_period(frequency)}</paymentFrequency>
          <payRelativeTo>CalculationPeriodEndDate</payRelativeTo>
          {"" if swap.tenor else lag}
          <paymentDatesAdjustments>{_MODIFIED}</paymentDatesAdjustments>
        </paymentDates>
        {resets}
        <calculationPeriodAmount>
          <calculation>
            <notionalSchedule>
              <notionalStepSchedule>
                <initialValue>{swap.notional}</initialValue>
                <currency>EUR</currency>
              </notionalStepSchedule>
            </notionalSchedule>
            {rate}
            <dayCountFraction>{day_count}</dayCountFraction>
          </calculation>
        </calculationPeriodAmount>
      </swapStream>"""
