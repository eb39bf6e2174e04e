"""The gateway's own settings, from `NOVARE_HTTP_*` variables."""

from pathlib import Path

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from novare.conventions.values import BadInputError, describe

MAX_BODY_BYTES = 1_000_000


class HttpSettings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="NOVARE_HTTP_", env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=1, le=65535)
    views: Path | None = None
    proxies: str = ""
    rate: float = Field(100, gt=0)
    login_hours: float = Field(8, gt=0, le=24 * 30)
    answer_seconds: float = Field(10, ge=0, le=300)


def load_http_settings() -> HttpSettings:
    try:
        return HttpSettings()
    except ValidationError as error:
        raise BadInputError(f"NOVARE_HTTP_* settings: {describe(error)}") from None
