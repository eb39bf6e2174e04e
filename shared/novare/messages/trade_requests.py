"""What members and operators ask of the book about trades that were submitted."""

from typing import Annotated, Literal

from pydantic import Field

from novare.conventions.values import Identifier
from novare.messages.members import Lei, MemberRequest, OperatorCommand

TradeIds = Annotated[tuple[Identifier, ...], Field(min_length=1)]


class TakeUpTrade(MemberRequest):
    """Accepts or declines a client's trade (VIII 1.2.1(2)(b)(i))."""

    type: Literal["TakeUpTrade"] = "TakeUpTrade"
    trade_id: Identifier
    accept: bool = True


class CancelBackload(MemberRequest):
    """Takes effect once both members have sent it (VIII 2.1.5.3(8), 5.1.5.3(8))."""

    type: Literal["CancelBackload"] = "CancelBackload"
    trade_id: Identifier


class ProvideUti(MemberRequest):
    """The original trade's UTI and the repository that it was reported to (VIII 1.6(3))."""

    type: Literal["ProvideUti"] = "ProvideUti"
    trade_id: Identifier
    uti: Identifier
    repository: Lei


class RequestPortfolioSwitch(MemberRequest):
    """Both members send it, with the same `switch` and trades, before the trades (VIII 1.2.7)."""

    type: Literal["RequestPortfolioSwitch"] = "RequestPortfolioSwitch"
    switch: Identifier
    counterparty: Identifier
    trade_ids: TradeIds


class DecidePortfolioSwitch(OperatorCommand):
    type: Literal["DecidePortfolioSwitch"] = "DecidePortfolioSwitch"
    switch: Identifier
    accept: bool = True


class ReleaseSwitchTrades(OperatorCommand):
    """Novates these trades without waiting for the rest of their switch (VIII 1.2.7(3))."""

    type: Literal["ReleaseSwitchTrades"] = "ReleaseSwitchTrades"
    switch: Identifier
    trade_ids: TradeIds


class TerminateTrade(OperatorCommand):
    """Ends both transactions of a trade that was novated against `criterion` (VIII 1.2.3(2))."""

    type: Literal["TerminateTrade"] = "TerminateTrade"
    trade_id: Identifier
    criterion: Identifier
