"""A principal's logins, kept in a file so that no password is in a process's environment."""

import io
import json
from pathlib import Path
from typing import Literal

from dotenv.parser import parse_stream
from pydantic import SecretStr, ValidationError

from novare.conventions.values import BadInputError, Value, describe

Mechanism = Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"]
MAX_BYTES = 10_000
_PREFIX = "NOVARE_"


class Credentials(Value):
    """The fields are settings, and the file holds their variables, one a line."""

    kafka_sasl: Mechanism
    kafka_username: str
    kafka_password: SecretStr
    redis_username: str | None = None
    redis_password: SecretStr | None = None

    def text(self) -> str:
        lines = []
        for name, value in self:
            if value is not None:
                plain = value.get_secret_value() if isinstance(value, SecretStr) else value
                lines.append(f"{_PREFIX}{name.upper()}={plain}\n")
        return "".join(lines)


def read_credentials(path: Path) -> Credentials:
    """No message quotes the file, since any part of it may be a password."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise BadInputError(f"{path}: a credentials file has at most {MAX_BYTES:,} bytes.")
        text = content.decode(json.detect_encoding(content))
    except OSError as error:
        raise BadInputError(f"{path}: the credentials cannot be read: {error.strerror}.") from None
    except UnicodeError:
        raise BadInputError(f"{path}: the credentials are not text in UTF-8 or UTF-16.") from None
    known = {f"{_PREFIX}{name.upper()}": name for name in Credentials.model_fields}
    fields: dict[str, str] = {}
    for line in parse_stream(io.StringIO(text, newline=None)):
        if line.key in known and line.value and known[line.key] not in fields:
            fields[known[line.key]] = line.value
        elif line.error or line.key is not None:
            raise BadInputError(
                f"{path}, line {line.original.line}: a line is NAME=VALUE, "
                f"at most once for each of {', '.join(known)}."
            )
    try:
        return Credentials.model_validate(fields)
    except ValidationError as error:
        raise BadInputError(f"{path}: {describe(error)}.") from None
