"""Plays a scenario, and then takes the chosen members through the real default process."""

from collections.abc import Sequence
from datetime import timedelta
from decimal import Decimal
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple, get_args

from novare.conventions.money import round_amount
from novare.conventions.values import BadInputError
from novare.rulebook.default_management import Edition
from novare.rulebook.end_of_day import END_OF_DAY
from novare.rulebook.loader import Rulebook
from novare.rulebook.margin_model import MARGIN_CURRENCY
from novare.rulebook.timetable import timetable
from novare_cli.deadlines import Stage
from novare_cli.events import Event
from novare_cli.scenarios.model import parse_move
from novare_cli.scenarios.player import events_of, play, stage_for
from novare_cli.scenarios.script import Move, Script
from novare_cli.terminal import warn
from novare_cli.written_commands import written_command

_PLACE = "The drill"
_BIDDING = timedelta(minutes=30)
_SHOWN = (
    "DefaultFundSized",
    "AuctionUnitsSet",
    "BidClassified",
    "UnitSold",
    "LossRecorded",
    "LossAllocated",
    "LossShareStated",
)


class Plan(NamedTuple):
    defaulters: tuple[str, ...]
    shocks: dict[str, Decimal]
    edition: str | None
    discount: Decimal
    non_bidders: tuple[str, ...]

    @property
    def summary(self) -> str:
        moves = ", ".join(f"{factor} {move:+.2%}" for factor, move in self.shocks.items())
        return (
            f"Default of {' and '.join(self.defaulters)}, with {moves or 'no shock'}. Nothing is "
            f"ported or hedged. Bids are {self.discount.normalize():%} of the margin below a "
            "unit's value."
        )


def read_plan(
    defaulters: Sequence[str],
    shocks: Sequence[str],
    edition: str | None,
    discount: str,
    non_bidders: Sequence[str],
) -> Plan:
    def move(option: str, text: str) -> Decimal:
        try:
            return parse_move(text)
        except ValueError as error:
            raise BadInputError(f"{option}: {text[:40]!r} {error}.") from None

    moves = {}
    for each in shocks:
        factor, equals, text = (part.strip() for part in each.partition("="))
        if not equals or factor in moves:
            raise BadInputError("--shock takes FACTOR=MOVE, such as EUR=1.5%, once for a factor.")
        moves[factor] = move("--shock", text)
    if edition not in (None, *get_args(Edition)):
        raise BadInputError(f"--edition takes {' or '.join(get_args(Edition))}.")
    names = tuple(dict.fromkeys(defaulters))
    return Plan(names, moves, edition, move("--discount", discount), tuple(non_bidders))


def rehearse(path: Path, plan: Plan, rulebook: Rulebook, kafka: str | None) -> list[Event]:
    """The events that tell who pays what. The default falls on the morning after the scenario."""
    rulebook.validate()
    script = Script(path, rulebook)
    if not script.adapter:
        raise BadInputError(f"{path}: a drill needs the simulated bank, so not `adapter: false`.")
    with stage_for(script, rulebook, kafka) as stage:
        return _rehearsed(_Drill(script, stage), path, plan, rulebook)


def _rehearsed(drill: "_Drill", path: Path, plan: Plan, rulebook: Rulebook) -> list[Event]:
    script, table = drill.script, timetable(rulebook)
    played = list(play(script, drill.stage))
    for unmet in (each for scene in played for each in scene.unmet):
        warn(unmet)
    before = [event for scene in played for event in scene.events]
    gone = {event["defaulter"] for event in before if event["type"] == "DefaultDeclared"}
    for name in (*plan.defaulters, *plan.non_bidders):
        if name in gone or name not in script.members:
            known = ", ".join(each for each in script.members if each not in gone)
            raise BadInputError(f"{path}: {name} is not a surviving member. There are: {known}.")
    day = table.next_day("novation-opens", script.now)
    drill.play(*script.passing_time(table.at("novation-opens", day), _PLACE))
    if not any(event["type"] == "ContributionChanged" for event in before):
        drill.send("SizeDefaultFund")
    for name in plan.defaulters:
        drill.send("SimulateSettlement", party=name, behaviour="silent")
    if plan.shocks:
        drill.play(script.shock(plan.shocks, "--shock"))
    for name in plan.defaulters:
        drill.send("TerminationEvent", party=name, cause="insolvency")
    for name in plan.defaulters:
        drill.send("AmendCase", defaulter=name, edition=plan.edition, porting_until=script.now)
        drill.invite_and_bid(name, plan)
    drill.play(*script.passing_time(script.now + _BIDDING, _PLACE))
    if unsold := [event["unit"] for event in drill.events if event["type"] == "UnitUnsold"]:
        raise BadInputError(f"{path}: no licensed survivor bids for {', '.join(unsold)}.")
    drill.play(*script.passing_time(table.at(END_OF_DAY, day), _PLACE))
    for name in plan.defaulters:
        if not any(
            e["type"] == "LossAllocated" for e in drill.send("AllocateLoss", defaulter=name)
        ):
            raise BadInputError(f"{path}: the end of {day} cannot be valued without its market.")
    return [event for event in drill.events if event["type"] in _SHOWN]


class _Drill:
    def __init__(self, script: Script, stage: Stage) -> None:
        self.script = script
        self.stage = stage
        self.events: list[Event] = []
        self._numbers = count(1)

    def play(self, *moves: Move) -> list[Event]:
        events = [event for move in moves for event in events_of(move, self.stage)]
        for event in events:
            if event["type"] == "DefaultStepFailed":
                raise BadInputError(f"{_PLACE}: {event['reasons'][0]['message']}")
            if event["type"] == "DefaultFundNotSized":
                raise BadInputError(f"{_PLACE}: {event['cause']}")
        self.events += events
        return events

    def send(self, kind: str, **fields: Any) -> list[Event]:
        command = written_command({"type": kind, **fields}, f"drill-{next(self._numbers)}", _PLACE)
        return self.play(Move([command], _PLACE))

    def invite_and_bid(self, defaulter: str, plan: Plan) -> None:
        built = self.send("BuildAuctionUnits", defaulter=defaulter)
        if not any(event.get("units") for event in built):
            return
        terms = {"auction": f"drill-{next(self._numbers)}", "end": self.script.now + _BIDDING}
        for event in self.send("OpenDefaultAuction", defaulter=defaulter, **terms):
            if event["type"] == "BidInvited" and event["participant"] not in plan.non_bidders:
                value, margin = (Decimal(event["unit"][name]) for name in ("value", "margin"))
                self.send(
                    "SubmitOffer",
                    auction=event["auction"],
                    participant=event["participant"],
                    price=round_amount(value - plan.discount * margin, MARGIN_CURRENCY),
                    quantity=1,
                )
