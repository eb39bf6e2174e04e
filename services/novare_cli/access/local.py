"""The credentials of `novare up --secure`, which live in its data folder."""

import asyncio
from pathlib import Path

from novare.conventions.values import BadInputError
from novare.runtime.settings import Settings, load_settings
from novare_cli.access.principals import ADMIN, principals
from novare_cli.access.provisioning import provision_cluster
from novare_cli.access.secret_files import SecretFiles

_FOLDER = "credentials"


class LocalAccess:
    def __init__(self, data: Path, settings: Settings, simulated: bool) -> None:
        # The broker's files show all that its ACLs hide.
        data.chmod(0o700)
        self.folder = (data / _FOLDER).resolve()
        self.files = SecretFiles(self.folder, settings)
        self.admin = self.files.issue(ADMIN, "PLAIN")
        self._principals = principals(settings, simulated)
        self.files.write_redis_users(self._principals)

    def provision(self, settings: Settings) -> Settings:
        """Gives the settings with the administrator's login."""
        settings = settings.model_copy(update=dict(self.admin))
        asyncio.run(provision_cluster(settings, self._principals, self.files))
        return settings

    def variables(self, service: str) -> dict[str, str]:
        return {"NOVARE_CREDENTIALS": str(self.files.path(service))}


def local_access(data: Path, secure: bool, simulated: bool) -> LocalAccess | None:
    if secure:
        return LocalAccess(data, load_settings(), simulated)
    # A forgotten flag must not show the offers in a secured folder to everyone.
    if (data / _FOLDER).exists():
        raise BadInputError(f"{data} is secured: add --secure, or delete {data / _FOLDER}.")
    return None
