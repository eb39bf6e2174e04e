"""The market role: the one owner of quotes, fixings, histories and the snapshots made of them."""

from novare.messages.market import LoadMarketData, PublishSnapshot
from novare.runtime.worker import Worker, on
from novare_margin_call.market.loading import load
from novare_margin_call.market.publishing import publish

MARKET = Worker("margin-call-market", [on(LoadMarketData, load), on(PublishSnapshot, publish)])
