"""Every command is answered once by each worker that it is for, or else is a dead letter."""

import json
from collections import defaultdict
from typing import NamedTuple

from novare_audit.check import Check, Report, Routes
from novare_audit.events import Event
from novare_audit.horizon import ACCOUNTS, AUCTIONS, BOOK, DEFAULTS, MARKET, MONITOR, Horizon
from novare_audit.source import Place, ShardName


class CommandTopic(NamedTuple):
    """One of the `readers` answers a command, or with `all_answer` each of them."""

    readers: tuple[str, ...]
    sender_field: str | None = None
    all_answer: bool = False


COMMAND_TOPICS = {
    "operator-commands": CommandTopic(
        ("clock", BOOK, MARKET, ACCOUNTS, AUCTIONS, MONITOR, DEFAULTS)
    ),
    "member-requests": CommandTopic((BOOK, DEFAULTS), "member"),
    "termination-events": CommandTopic((BOOK, AUCTIONS), all_answer=True),
    "market-data": CommandTopic((MARKET,)),
    "offers": CommandTopic((AUCTIONS,), "participant"),
    "adapter-commands": CommandTopic(("simulated-adapter",)),
}
_DOCUMENT_TOPICS = ("trade-records", "settlement-status", "cut-off-ticks")


class _Command(NamedTuple):
    """`worker` is set where several must answer."""

    type: str
    sender: str
    id: str
    worker: str | None


class Commands(Check):
    name = "answers"

    def __init__(self, horizon: Horizon, report: Report) -> None:
        super().__init__(horizon, report)
        self._dead: set[Place] = set()
        self._unanswered: defaultdict[_Command, list[Place]] = defaultdict(list)
        self._accepted: set[tuple[ShardName | None, _Command]] = set()

    def judged(self) -> Routes:
        return {
            "DeadLetter": self._dead_letter,
            "CommandAccepted": self._result,
            "CommandRefused": self._result,
        }

    def take_input(self, place: Place, content: bytes) -> None:
        self.examined += 1
        if place in self._dead:
            return
        topic = COMMAND_TOPICS[place.topic]
        try:
            fields = json.loads(content)
            sender = fields[topic.sender_field].strip() if topic.sender_field else ""
            named = fields["type"].strip(), sender, fields["id"].strip()
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            named = "unreadable record", "", ""
        for worker in topic.readers if topic.all_answer else (None,):
            self._unanswered[_Command(*named, worker)].append(place)

    def finish(self) -> None:
        for command, places in self._unanswered.items():
            for place in places:
                due = (command.worker,) if command.worker else COMMAND_TOPICS[place.topic].readers
                if all(self.horizon.has_handled(worker, place) for worker in due):
                    self.find(place, f"The {_named(command)} was read and has no answer.")
                else:
                    self.in_flight += 1

    def _dead_letter(self, letter: Event) -> None:
        if letter["part"] > 1:
            return
        place = Place(letter["source_topic"], letter["partition"], letter["offset"])
        if place.topic not in (*COMMAND_TOPICS, *_DOCUMENT_TOPICS):
            self.find(place, f"{letter['worker']} could not read another worker's message.")
        elif place in self._dead:
            self.find(letter.place, f"A second dead letter for offset {place.offset}.")
        self._dead.add(place)

    def _result(self, result: Event) -> None:
        command = _Command(result["command"], result["sender"], result["causation_id"], None)
        if command not in self._unanswered:
            command = command._replace(worker=result["worker"])
        if places := self._unanswered.get(command):
            del places[0]
            if not places:
                del self._unanswered[command]
        else:
            self.find(result.place, f"The {_named(command)} has more answers than it was sent.")
            return
        if result["type"] == "CommandAccepted" and not result["repeat"]:
            if (result.shard, command) in self._accepted:
                self.find(result.place, f"The {_named(command)} took effect twice.")
            self._accepted.add((result.shard, command))


def _named(command: _Command) -> str:
    return f"{command.type} {command.id}".strip()
