"""What the compacted topic `gateway-access` holds. No secret is in it, only hashes."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, StringConstraints, TypeAdapter, model_validator

from novare.conventions.values import Identifier, Value

Role = Literal["member", "bidder", "source", "operator"]
UserName = Annotated[str, StringConstraints(pattern=r"^[a-z0-9][a-z0-9._@-]{0,63}$")]
Firm = Annotated[Identifier, Field(max_length=100)]


class Applicant(Value):
    """`firm` is the id of the member, auction participant or trade source. Operators have none."""

    name: UserName
    firm: Firm | None = None
    roles: tuple[Role, ...] = Field(min_length=1, max_length=3)

    @model_validator(mode="after")
    def _is_on_one_side(self) -> Self:
        if ("operator" in self.roles) != (self.firm is None):
            raise ValueError("an operator has no firm, and every other user has one")
        if self.firm is None and set(self.roles) != {"operator"}:
            raise ValueError("an operator has no other role")
        return self


class User(Applicant):
    """AT 8(1). A new access code has a new `issue`, which ends every login and token before it."""

    record: Literal["user"] = "user"
    version: Literal[1] = 1
    code_hash: str | None
    issue: str
    changed_by: str
    changed: datetime

    def key(self) -> str:
        return f"user/{self.name}"


class Credential(Value):
    """A login in a browser, or an API token."""

    record: Literal["credential"] = "credential"
    version: Literal[1] = 1
    secret_hash: str
    kind: Literal["login", "token"]
    user: str
    issue: str
    label: str = ""
    created: datetime
    expires: datetime

    def key(self) -> str:
        return f"credential/{self.secret_hash}"


class Origin(Value):
    """Who gave an input. It travels in the record's header, so the content stays as it was.

    `request` is the id under which the gateway finds the input again. A trade record also has the
    number of its `trades`.
    """

    version: Literal[1] = 1
    user: UserName
    firm: Firm | None
    role: Role
    request: Identifier
    approved_by: UserName | None = None
    trades: int = Field(0, ge=0, le=100_000)


class Held(Value):
    """An input that waits for a second operator, or for the member `approver` to affirm a trade.

    It is `sending` from just before it is sent, so that it cannot be declined once it may count.
    """

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    record: Literal["held"] = "held"
    version: Literal[1] = 1
    id: str
    origin: Origin
    approver: str | None
    summary: str
    topic: str
    record_key: str | None
    content: bytes
    digest: str
    created: datetime
    expires: datetime
    status: Literal["waiting", "sending", "sent", "declined"] = "waiting"
    decided_by: str | None = None
    is_dead_letter: bool = False

    def key(self) -> str:
        return f"held/{self.id}"


Stored = User | Credential | Held
STORED: TypeAdapter[Stored] = TypeAdapter(Annotated[Stored, Field(discriminator="record")])
ORIGIN_HEADER = "novare-origin"
