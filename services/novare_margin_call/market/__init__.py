"""The market role: the one owner of quotes, fixings, histories and the snapshots made of them."""

from novare.messages.index_events import (
    AnnounceIndexConversion,
    DeclareCurrencySuccession,
    DeclareIndexCessation,
    DeclareNonPublication,
    RebaseIndex,
    SwitchDiscounting,
)
from novare.messages.market import LoadMarketData, PublishSnapshot
from novare.messages.ndfs import (
    DeclareNdfHoliday,
    DetermineSettlementRate,
    DiscontinueSettlementRate,
    GiveNdfTerminationNotice,
    ReplaceNdfCurrency,
    SuspendNdfPair,
)
from novare.messages.topics import MARGIN_REPORTS, SNAPSHOTS
from novare.rulebook.timetable import CutOff
from novare.runtime.state import State
from novare.runtime.worker import Outcomes, Worker, on
from novare_margin_call.market import index_events, ndf_events
from novare_margin_call.market.decisions import CALCULATION_CUT_OFF
from novare_margin_call.market.due_decisions import carry_out_due
from novare_margin_call.market.loading import load
from novare_margin_call.market.publishing import publish, republish
from novare_margin_call.market.store import PUBLISHED
from novare_margin_call.market.valuations import review_all


def _calculate(state: State, cut_off: CutOff) -> Outcomes:
    """End of day must see every rate and correction that came in time."""
    yield from ndf_events.apply_discontinuations(state, cut_off.time)
    reports = list(review_all(state, cut_off.time))
    yield from reports
    if reports or ((latest := state.get(PUBLISHED)) is not None and latest.outdated):
        yield from republish(state, cut_off.time)
    yield from carry_out_due(state, cut_off.time)


MARKET = Worker(
    "margin-call-market",
    [
        on(LoadMarketData, load),
        on(PublishSnapshot, publish),
        on(DeclareNonPublication, index_events.declare_non_publication),
        on(DeclareIndexCessation, index_events.declare_cessation),
        on(AnnounceIndexConversion, index_events.announce_conversion),
        on(RebaseIndex, index_events.rebase),
        on(SwitchDiscounting, index_events.switch_discounting),
        on(DeclareCurrencySuccession, index_events.declare_succession),
        on(DeclareNdfHoliday, ndf_events.declare_holiday),
        on(DetermineSettlementRate, ndf_events.determine),
        on(DiscontinueSettlementRate, ndf_events.discontinue),
        on(ReplaceNdfCurrency, ndf_events.discontinue),
        on(GiveNdfTerminationNotice, ndf_events.give_notice),
        on(SuspendNdfPair, ndf_events.suspend),
    ],
    cut_offs={CALCULATION_CUT_OFF: _calculate},
    writes=[MARGIN_REPORTS, SNAPSHOTS],
)
