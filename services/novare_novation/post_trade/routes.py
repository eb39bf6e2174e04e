"""The handlers of post-trade events, for the book's worker."""

from novare.messages import post_trade as wire
from novare.runtime.worker import Route, on
from novare_novation.book import daily_summary
from novare_novation.book.cover import CoverRose
from novare_novation.post_trade import (
    compression,
    moves,
    netting,
    portfolios,
    requests,
    runs,
    tracing,
)

HANDLERS: list[Route] = [
    *((kind, requests.submit) for kind in requests.PLANS),
    on(wire.ConsentToRequest, requests.consent),
    on(wire.CancelRequest, requests.cancel),
    on(CoverRose, requests.take_cover),
    on(requests.Reconsider, requests.reconsider),
    on(portfolios.PortfolioMoved, requests.conclude_move),
    on(wire.SetNettingLevel, netting.set_level),
    on(wire.PreviewNetting, netting.preview),
    on(netting.NettingStep, netting.take_step),
    on(wire.OpenCompressionRun, compression.open_run),
    on(wire.NominateForCompression, compression.nominate),
    on(wire.EndCompressionRun, compression.end_run),
    on(compression.CompressionRunLapses, compression.lapse),
    on(wire.TraceTransaction, tracing.trace),
    on(tracing.TraceStep, tracing.take_step),
    on(wire.ContinueRuns, runs.take_step),
    on(runs.FinishRuns, runs.take_step),
    on(moves.MoveStep, moves.take_step),
    on(daily_summary.ReportEvents, daily_summary.report_page),
]
CUT_OFFS = {runs.FINISH: runs.finish, daily_summary.CUT_OFF: daily_summary.start_reports}
