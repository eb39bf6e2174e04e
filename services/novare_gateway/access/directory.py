"""The topic `gateway-access` in memory."""

from datetime import datetime
from typing import Any

import structlog
from pydantic import ValidationError

from novare.runtime.records import Record
from novare_gateway.access.records import STORED, Credential, Held, Stored, User


class Directory:
    def __init__(self) -> None:
        self.users: dict[str, User] = {}
        self.credentials: dict[str, Credential] = {}
        self.held: dict[str, Held] = {}
        self._tables: dict[str, dict[str, Any]] = {
            "user": self.users,
            "credential": self.credentials,
            "held": self.held,
        }

    def get(self, key: str) -> Stored | None:
        kind, _, name = key.partition("/")
        return self._tables[kind].get(name)

    def take(self, record: Record) -> None:
        kind, _, name = (record.key or b"").decode(errors="replace").partition("/")
        table = self._tables.get(kind, {})
        # First, so that a change which cannot be read shuts the user out.
        table.pop(name, None)
        if not record.content:
            return
        try:
            stored = STORED.validate_json(record.content)
        except ValidationError:
            structlog.get_logger().error("unreadable access record", offset=record.offset)
            return
        if stored.key() == f"{kind}/{name}":
            table[name] = stored

    def holder(self, secret_hash: str, now: datetime) -> User | None:
        """Whose login or token it is, unless it has expired or been revoked."""
        credential = self.credentials.get(secret_hash)
        if credential is None or credential.expires <= now:
            return None
        user = self.users.get(credential.user)
        return user if user is not None and user.issue == credential.issue else None
