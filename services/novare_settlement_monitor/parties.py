"""Where each party is paid and delivered. A party with no details goes by its id alone."""

from collections.abc import Iterator
from datetime import datetime

from stdnum import bic, iban
from stdnum.exceptions import ValidationError

from novare.conventions.values import Value
from novare.formats.iso20022.instructions import Party
from novare.messages.envelope import CommandRefused
from novare.messages.settlement import RegisterSettlementDetails
from novare.rulebook.reasons import Reason
from novare.rulebook.settlement import SettlementRules
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcomes

MAX_ACCOUNT_LENGTH = 35


class Details(Value):
    name: str | None = None
    bic: str | None = None
    ibans: dict[str, str] = {}  # noqa: RUF012
    safekeeping_accounts: dict[str, str] = {}  # noqa: RUF012


DETAILS = Table("details", Details)
_NO_DETAILS = Details()


def register(state: State, command: RegisterSettlementDetails, _: datetime) -> Outcomes:
    if reasons := tuple(_faults(command)):
        yield CommandRefused(reasons=reasons)
        return
    details = Details(
        name=command.name,
        bic=command.bic and bic.compact(command.bic),
        ibans={currency: iban.compact(number) for currency, number in command.ibans.items()},
        safekeeping_accounts=command.safekeeping_accounts,
    )
    state.put(DETAILS, command.party, details)


def party(state: State, party_id: str, currency: str, csd: str = "") -> Party:
    details = state.get(DETAILS, party_id) or _NO_DETAILS
    return Party(
        id=party_id,
        name=details.name,
        bic=details.bic,
        iban=details.ibans.get(currency),
        safekeeping_account=details.safekeeping_accounts.get(csd),
    )


def clearing_house(state: State, currency: str, csd: str = "") -> Party:
    return party(state, state.rulebook.table(SettlementRules).clearing_house, currency, csd)


def _faults(command: RegisterSettlementDetails) -> Iterator[Reason]:
    checks = [("ISO 9362", "The BIC", bic, command.bic)] if command.bic else []
    checks += [("ISO 13616", f"The {ccy} IBAN", iban, n) for ccy, n in command.ibans.items()]
    for standard, name, scheme, number in checks:
        try:
            if not scheme.validate(number).isascii():
                yield Reason(clause=standard, message=f"{name} has characters outside ASCII.")
        except ValidationError as error:
            yield Reason(clause=standard, message=f"{name} is not valid. {error}")
    for csd, account in command.safekeeping_accounts.items():
        if len(account) > MAX_ACCOUNT_LENGTH:
            message = f"The account at {csd} has over {MAX_ACCOUNT_LENGTH} characters."
            yield Reason(clause="ISO 20022", message=message)
