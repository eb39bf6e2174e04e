"""What the engine keeps about participants and buy-ins."""

from datetime import datetime
from decimal import Decimal

from novare.conventions.values import Number, Value
from novare.messages.auction_participants import SettlementAccount
from novare.messages.buy_in_auctions import Invitation
from novare.messages.buy_ins import Edition
from novare.rulebook.reasons import Reason
from novare.runtime.state import State, Table

KIND_NAMES: dict[Edition, str] = {"2024": "buy-in", "legacy": "buy-in-legacy"}


class Participant(Value):
    """`ended_under` is the clause that ended its agreement. One that is `barred` gets no other."""

    id: str
    edition: Edition
    accounts: tuple[SettlementAccount, ...]
    agreement: int = 1
    suspended_until: datetime | None = None
    ended_under: str | None = None
    barred: bool = False

    def account_for(self, csd: str) -> str:
        """Its account at that CSD, or else its first, from which it delivers across CSDs."""
        return next((held for held in self.accounts if held.csd == csd), self.accounts[0]).account


class BuyIn(Value):
    """`unfilled` is what is neither delivered, owed by a participant nor auctioned again."""

    id: str
    invitation: Invitation
    reference_price: Number | None
    tranche_size: Number | None
    failed_delivery: str | None
    unfilled: Decimal


PARTICIPANTS = Table("participants", Participant)
BUY_INS = Table("buy-ins", BuyIn)


def cited(edition: Edition, clause: str, legacy_clause: str) -> str:
    return legacy_clause if edition == "legacy" else clause


def exclusion(state: State, party: str, edition: Edition) -> Reason | None:
    """Why the party may not take part in an auction under that edition."""
    participant = state.get(PARTICIPANTS, party)
    if participant is None:
        clause, cause = cited(edition, "AT 2.1", "AT-legacy 2"), "is not a participant"
    elif participant.ended_under:
        clause, cause = participant.ended_under, "is no longer a participant"
    elif participant.suspended_until:
        clause = cited(edition, "AT 6.2.1", "AT-legacy 4")
        cause = f"is suspended until {participant.suspended_until.isoformat()}"
    elif (participant.edition, edition) == ("legacy", "2024"):
        clause, cause = "AT 2.1", "is admitted under the legacy terms only"
    else:
        return None
    return Reason(clause=clause, message=f"{party} {cause}.")


def change_unfilled(state: State, auction: str, by: Decimal) -> BuyIn:
    buy_in = state.need(BUY_INS, auction)
    buy_in = buy_in.model_copy(update={"unfilled": buy_in.unfilled + by})
    state.put(BUY_INS, auction, buy_in)
    return buy_in
