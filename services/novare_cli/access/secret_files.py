"""The folder with a credentials file for each principal, and the users of Redis."""

import fcntl
import os
import secrets
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path

from pydantic import SecretStr

from novare.conventions.values import BadInputError
from novare.runtime.credentials import Credentials, Mechanism, read_credentials
from novare.runtime.kafka.acls import SCRAM
from novare.runtime.settings import Settings
from novare_cli.access.principals import Principal


class SecretFiles:
    def __init__(self, folder: Path, settings: Settings) -> None:
        self._folder = folder.resolve()
        self._settings = settings
        self.redis_users = self._folder / "redis.acl"

    def path(self, name: str) -> Path:
        return self._folder / f"{name}.env"

    def issue(self, principal: Principal, mechanism: Mechanism = SCRAM) -> Credentials:
        """Fresh passwords, unless the principal has a file already."""
        path, username = self.path(principal.name), self._settings.named(principal.name)
        with self._opened():
            if not path.exists():
                fresh = Credentials(
                    kafka_sasl=mechanism,
                    kafka_username=username,
                    kafka_password=_password(),
                    redis_username=username if principal.uses_redis else None,
                    redis_password=_password() if principal.uses_redis else None,
                )
                self._write(path, fresh.text())
            found = read_credentials(path)
            path.chmod(0o600)
        usernames = (found.kafka_username, found.redis_password and found.redis_username)
        expected = (username, username if principal.uses_redis else None)
        if found.kafka_sasl != mechanism or usernames != expected:
            raise BadInputError(
                f"{path} does not hold the logins of {username}. "
                "Check NOVARE_PREFIX, or delete the file for new passwords."
            )
        return found

    def write_redis_users(self, principals: Sequence[Principal]) -> str:
        """Redis's ACL file, which holds only digests of the passwords."""
        lines = ["user default off"]
        for principal in principals:
            if password := self.issue(principal).redis_password:
                digest = sha256(password.get_secret_value().encode()).hexdigest()
                user = self._settings.named(principal.name)
                rules = " ".join(principal.redis_rules(self._settings))
                lines.append(f"user {user} on #{digest} resetchannels -@all {rules}")
        text = "".join(f"{line}\n" for line in lines)
        with self._opened():
            self._write(self.redis_users, text)
        return text

    @contextmanager
    def _opened(self) -> Iterator[None]:
        """Locked, or two runs at once could each give one principal a password."""
        try:
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            lock = os.open(self._folder, os.O_RDONLY)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX)
                yield
            finally:
                os.close(lock)
        except OSError as error:
            raise BadInputError(f"{self._folder} cannot hold secrets: {error.strerror}.") from None

    def _write(self, path: Path, text: str) -> None:
        # A temporary file has mode 600 from its first moment, and takes its name only when whole.
        with tempfile.NamedTemporaryFile("w", dir=self._folder, delete=False) as file:
            file.write(text)
        Path(file.name).replace(path)


def _password() -> SecretStr:
    return SecretStr(secrets.token_hex(32))
