"""Each waterfall shares out the loss that was recorded, layer after layer, to the cent."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal

from novare_audit.check import Check, Report, Routes
from novare_audit.events import Event, Fields
from novare_audit.horizon import Horizon
from novare_audit.source import Place

CLAUSE = "I 6.2.1"
_ORDER = (
    "defaulter-margin",
    "defaulter-contribution",
    "dedicated-amount",
    "juniorised-contributions",
    "contributions",
    "juniorised-assessments",
    "assessments",
    "equity",
)
# The field of a member's statement, and the layers that it pays into.
_SHARES = {"realised": _ORDER[3:5], "assessment": _ORDER[5:7]}


class Waterfalls(Check):
    name = "waterfalls"

    def __init__(self, horizon: Horizon, report: Report) -> None:
        super().__init__(horizon, report)
        self._own_accounts: set[str] = set()
        self._losses: defaultdict[str, list[tuple[str, Decimal]]] = defaultdict(list)
        # By what caused the waterfall, which its statements name too, and by their field.
        self._due: dict[tuple[str, str], tuple[Place, Decimal]] = {}
        self._stated: defaultdict[tuple[str, str], Decimal] = defaultdict(Decimal)

    def evidence(self) -> Routes:
        return {"EstateRealised": self._realised}

    def judged(self) -> Routes:
        return {
            "LossRecorded": self._recorded,
            "LossAllocated": self._allocated,
            "LossShareStated": self._statement,
        }

    def finish(self) -> None:
        for (cause, field), (place, due) in self._due.items():
            if due != (stated := self._stated[cause, field]):
                message = f"Members' {_SHARES[field][1]} bear {due:,f}, and {stated:,f} is stated."
                self.find(place, message, CLAUSE)

    def _realised(self, event: Event) -> None:
        self._own_accounts.update(each["account"] for each in event["accounts"] if each["is_own"])

    def _recorded(self, loss: Event) -> None:
        self._losses[loss["defaulter"]].append((loss["account"], Decimal(loss["amount"])))

    def _statement(self, statement: Event) -> None:
        for field in _SHARES:
            self._stated[statement["causation_id"], field] += Decimal(statement[field])

    def _allocated(self, allocation: Event) -> None:
        self.examined += 1
        for fault in _faults(allocation, self._recorded_loss(allocation["defaulter"])):
            self.find(allocation.place, fault, CLAUSE)
        for field, names in _SHARES.items():
            layers = [each for each in allocation["layers"] if each["layer"] in names]
            due = _total(layers, "used") - _total(layers, "house")
            self._due[allocation["causation_id"], field] = allocation.place, due

    def _recorded_loss(self, defaulter: str) -> Decimal:
        """A client account's gain is the client's, so it lessens no other loss."""
        estates: defaultdict[str, Decimal] = defaultdict(Decimal)
        for account, amount in self._losses.pop(defaulter, ()):
            estates[defaulter if account in self._own_accounts else account] += amount
        return sum((each for each in estates.values() if each > 0), Decimal(0))


def _faults(allocation: Event, recorded: Decimal) -> Iterator[str]:
    loss, left = Decimal(allocation["loss"]), Decimal(allocation["uncovered"])
    layers = sorted(allocation["layers"], key=lambda each: _ORDER.index(each["layer"]))
    if loss != recorded:
        yield f"A loss of {loss:,f} is allocated, and {recorded:,f} was recorded."
    if loss != (shared := _total(layers, "used") + left):
        yield f"The loss is {loss:,f}, and the layers and what is uncovered make {shared:,f}."
    for layer in reversed(layers):
        used, available = Decimal(layer["used"]), Decimal(layer["available"])
        if not 0 <= used <= available:
            yield f"{used:,f} is taken from {layer['layer']}, which has {available:,f}."
        # A client's margin is spare even while the defaulter's own loss runs on.
        elif used < available and left and layer["layer"] != _ORDER[0]:
            yield f"The loss passes {layer['layer']} before that is used up."
        left += used
    spare = _total(layers[:2], "available") - _total(layers[:2], "used")
    returned = Decimal(allocation["returned_to_estate"])
    returned += _total(allocation["returned_to_clients"], "amount")
    if spare != returned:
        yield f"{spare:,f} of the defaulter's resources is left, and {returned:,f} is returned."


def _total(rows: Iterable[Fields], field: str) -> Decimal:
    return sum((Decimal(each[field]) for each in rows), Decimal(0))
