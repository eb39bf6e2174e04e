"""Delivery terms and penalties of buy-in auctions (AT 10, AT-legacy 6)."""

from novare.conventions.values import Identifier
from novare.rulebook.loader import RuleTable


class SettlementRules(RuleTable):
    file = "settlement"
    clearing_house: Identifier
