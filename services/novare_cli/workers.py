"""Every service, and the roles that it runs."""

from novare.conventions.values import BadInputError
from novare.runtime.settings import Settings
from novare.runtime.worker import Worker
from novare_auction_engine.worker import AUCTION_ENGINE
from novare_clock.worker import clock
from novare_margin_call.market import MARKET
from novare_novation.book.worker import BOOK
from novare_novation.intake import INTAKE
from novare_settlement_monitor.worker import SETTLEMENT_MONITOR
from novare_simulated_adapter.worker import SIMULATED_ADAPTER

# No part of `services`: they confirm what never happened, so only demos and scenarios run them.
SIMULATORS = [SIMULATED_ADAPTER]


def services(settings: Settings) -> dict[str, list[Worker]]:
    return {
        "novation": [INTAKE, BOOK],
        "clock": [clock(settings.clock_start, settings.clock_speed)],
        "margin-call": [MARKET],
        "auction-engine": [AUCTION_ENGINE],
        "settlement-monitor": [SETTLEMENT_MONITOR],
    }


def all_workers(settings: Settings) -> list[Worker]:
    return [worker for roles in services(settings).values() for worker in roles]


def workers_named(name: str, settings: Settings) -> list[Worker]:
    """A service with all its roles, or one role alone."""
    roles = [*all_workers(settings), *SIMULATORS]
    choices = services(settings) | {worker.name: [worker] for worker in roles}
    if name not in choices:
        raise BadInputError(
            f"There is no worker {name!r}. There are: {', '.join(sorted(choices))}."
        )
    return choices[name]
