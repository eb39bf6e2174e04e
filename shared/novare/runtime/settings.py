"""Settings from `NOVARE_*` variables."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import quote

from pydantic import Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict, SettingsError

from novare.conventions.values import BadInputError, describe
from novare.messages.envelope import Instant
from novare.messages.topics import BOOK_EVENTS, TRADE_RECORDS
from novare.runtime.credentials import Mechanism, read_credentials
from novare.runtime.records import Layout

_ADDRESS = r"[^\s,/]+:\d{1,5}"
_SHARDED = (TRADE_RECORDS.name, BOOK_EVENTS.name)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="NOVARE_", env_ignore_empty=True, frozen=True)

    kafka: str = Field("127.0.0.1:9092", pattern=rf"^{_ADDRESS}(,{_ADDRESS})*$")
    kafka_tls: bool = False
    kafka_ca_file: Path | None = None
    kafka_cert_file: Path | None = None
    kafka_key_file: Path | None = None
    kafka_sasl: Mechanism | None = None
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    redis: SecretStr = SecretStr("127.0.0.1:6379")
    redis_username: str | None = None
    redis_password: SecretStr | None = None

    prefix: str = Field("novare", pattern=r"^[A-Za-z0-9][A-Za-z0-9.-]{0,99}$")
    partitions: dict[str, Annotated[int, Field(ge=1, le=256)]] = {}
    replicas: int = Field(1, ge=1, le=7)
    rulebook: Path | None = None

    takeover_seconds: float = Field(10, ge=1, le=1800)
    request_seconds: float = Field(30, ge=1, le=400)
    health_host: str = "127.0.0.1"
    health_port: int | None = Field(None, ge=1, le=65535)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    clock_start: Instant | None = None
    clock_speed: float = Field(1, ge=0, le=86_400)

    @field_validator("kafka")
    @classmethod
    def _possible_addresses(cls, addresses: str) -> str:
        for address in addresses.split(","):
            host, _, port = address.rpartition(":")
            host.encode("idna")
            if not 0 < int(port) < 2**16:
                raise ValueError(f"there is no port {port}")
        return addresses

    @field_validator("partitions")
    @classmethod
    def _only_sharded_topics(cls, counts: dict[str, int]) -> dict[str, int]:
        if not set(counts) <= set(_SHARDED):
            raise ValueError(f"only {' and '.join(_SHARDED)} can have several partitions")
        return counts

    @field_validator("log_level", mode="before")
    @classmethod
    def _any_case(cls, level: str) -> str:
        return level.lower()

    @model_validator(mode="after")
    def _security_is_whole(self) -> Self:
        if (
            len({x is None for x in (self.kafka_sasl, self.kafka_username, self.kafka_password)})
            > 1
        ):
            raise ValueError("kafka_sasl, kafka_username and kafka_password go together")
        if self.redis_username and not self.redis_password:
            raise ValueError("redis_username needs redis_password")
        if not self.kafka_tls and (self.kafka_ca_file or self.kafka_cert_file):
            raise ValueError("a certificate is set, but kafka_tls is off")
        return self

    @property
    def layout(self) -> Layout:
        return Layout(self.partitions)

    @property
    def redis_url(self) -> str:
        address = self.redis.get_secret_value()
        url = address if "://" in address else f"redis://{address}"
        if self.redis_password is None:
            return url
        user, password = self.redis_username or "", self.redis_password.get_secret_value()
        login = f"://{quote(user, safe='')}:{quote(password, safe='')}@"
        return re.sub(r"://([^/?#]*@)?", login, url, count=1)

    def named(self, name: str) -> str:
        """A topic's, group's or key's name on the servers."""
        return f"{self.prefix}.{name}"


def load_settings(credentials: Path | None = None, /, **given: Any) -> Settings:
    """The environment, then the credentials file, then each value that is not None."""
    if file := credentials or os.environ.get("NOVARE_CREDENTIALS"):
        given = dict(read_credentials(Path(file))) | given
    try:
        return Settings(**{name: value for name, value in given.items() if value is not None})
    except ValidationError as error:
        raise BadInputError(f"NOVARE_* settings: {describe(error)}") from None
    except SettingsError as error:
        raise BadInputError(f"NOVARE_* settings: {error}: it must be JSON.") from None
