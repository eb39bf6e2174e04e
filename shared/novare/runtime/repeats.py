"""Gives a command one effect and one answer, however often it is sent."""

from collections.abc import Callable, Iterator

from novare.conventions.values import Value
from novare.messages.codec import digest
from novare.messages.envelope import (
    Command,
    CommandAccepted,
    CommandRefused,
    CommandResult,
    refusal,
)
from novare.runtime.state import State, Table
from novare.runtime.worker import Outcome, Outcomes

# Novare's own guarantee, which no clause of a rulebook gives.
USED_IDENTIFIER = "Novare: one content for each identifier"


class Answered(Value):
    content: str
    result: CommandAccepted | CommandRefused


ANSWERED = Table("runtime-answered", Answered)


def once(
    state: State, worker: str, command: Command, handle: Callable[[], Outcomes]
) -> Iterator[Outcome]:
    """The handler's outcomes and then the result, which is an acceptance unless it gave another."""
    # Without defaults, so that a field added in a later release does not change the digest.
    fields = command.model_dump_json(exclude={"causation_id", "time"}, exclude_defaults=True)
    content = digest(f"{command.type}{fields}".encode())
    key = (command.topic.name if command.topic else "", command.sender(), command.id)
    about = {"command": command.type, "sender": command.sender(), "worker": worker}
    earlier = state.get(ANSWERED, key)
    if earlier is not None and earlier.content == content:
        yield earlier.result.model_copy(update={"repeat": True})
        return
    if earlier is not None:
        cause = f"The id {command.id} was already used for another command."
        yield refusal(USED_IDENTIFIER, cause).model_copy(update=about)
        return
    result: CommandResult = CommandAccepted()
    for outcome in handle():
        if isinstance(outcome, CommandResult):
            result = outcome
        else:
            yield outcome
    answered = Answered.model_validate(
        {"content": content, "result": result.model_copy(update=about)}
    )
    state.put(ANSWERED, key, answered)
    yield answered.result
