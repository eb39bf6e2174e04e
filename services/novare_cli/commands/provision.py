import json
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from novare_cli.options import Json, Kafka


class Listing(StrEnum):
    KAFKA = "kafka"
    ACLS = "acls"
    REDIS = "redis"


def provision(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="For the secrets. Those already there are kept.")
    ],
    listing: Annotated[
        Listing | None,
        typer.Option(
            "--print",
            help="Change no server. Print a script for Kafka's tools, its ACLs as JSON, "
            "or the ACL file of Redis.",
        ),
    ] = None,
    simulated: Annotated[
        bool, typer.Option("--simulated", help="Admit the simulated CSD and bank too.")
    ] = False,
    kafka: Kafka = None,
    as_json: Json = False,
) -> None:
    """Create the topics, users and ACLs of a secured system, as Kafka's administrator."""
    import asyncio

    from novare.conventions.values import BadInputError
    from novare.runtime.settings import load_settings
    from novare_cli.access.principals import principals
    from novare_cli.access.provisioning import acl_records, kafka_script, provision_cluster
    from novare_cli.access.secret_files import SecretFiles

    if as_json and listing in (Listing.KAFKA, Listing.REDIS):
        raise BadInputError(f"--print {listing} is not JSON. --print acls is.")
    settings = load_settings(kafka=kafka)
    everyone, files = principals(settings, simulated), SecretFiles(folder, settings)
    redis_users = files.write_redis_users(everyone)
    if listing is Listing.REDIS:
        print(redis_users, end="")
    elif listing is Listing.KAFKA:
        print(*kafka_script(settings, everyone, files), sep="\n")
    elif listing is Listing.ACLS:
        print(*acl_records(settings, everyone), sep="\n")
    else:
        asyncio.run(provision_cluster(settings, everyone, files))
        for each in everyone:
            user, path = settings.named(each.name), str(files.path(each.name))
            record = json.dumps({"principal": f"User:{user}", "credentials": path})
            print(record if as_json else f"{user}: NOVARE_CREDENTIALS={path}")
        if not as_json:
            print(f"Start Redis with --aclfile {files.redis_users}")
