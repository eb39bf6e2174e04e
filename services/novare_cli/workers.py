"""Every service, and the roles that it runs. A process imports only the roles that it needs."""

from collections.abc import Iterable
from pkgutil import resolve_name

from novare.conventions.values import BadInputError
from novare.runtime.settings import Settings
from novare.runtime.worker import Worker
from novare_clock.worker import clock

_ROLES = {
    "novation-intake": "novare_novation.intake:INTAKE",
    "novation-book": "novare_novation.book.worker:BOOK",
    "margin-call-market": "novare_margin_call.market:MARKET",
    "margin-call-accounts": "novare_margin_call.accounts:ACCOUNTS",
    "auction-engine": "novare_auction_engine.worker:AUCTION_ENGINE",
    "settlement-monitor": "novare_settlement_monitor.worker:SETTLEMENT_MONITOR",
    "default-management": "novare_default_management.worker:DEFAULT_MANAGEMENT",
    "simulated-adapter": "novare_simulated_adapter.worker:SIMULATED_ADAPTER",
}
# A role's name begins with that of its service.
SERVICES = (
    "clock",
    "novation",
    "margin-call",
    "auction-engine",
    "settlement-monitor",
    "default-management",
)
# They confirm what never happened, so only demos and scenarios run them.
SIMULATORS = ("simulated-adapter",)
# It runs as they do, but has no handlers and no shards.
GATEWAY = "gateway"


def workers_named(name: str, settings: Settings) -> list[Worker]:
    """A service with all its roles, or one role alone."""
    if name == "clock":
        return [clock(settings.clock_start, settings.clock_speed)]
    if name not in SERVICES and name not in _ROLES:
        known = ", ".join(sorted({*SERVICES, *_ROLES, GATEWAY}))
        raise BadInputError(f"There is no worker {name!r}. There are: {known}.")
    return [resolve_name(place) for role, place in _ROLES.items() if role.startswith(name)]


def all_workers(settings: Settings, names: Iterable[str] = SERVICES) -> list[Worker]:
    return [worker for name in names for worker in workers_named(name, settings)]
