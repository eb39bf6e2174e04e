import json
from typing import Annotated

import typer

from novare_cli.options import Json, Kafka

user = typer.Typer(no_args_is_help=True, help="Manage the gateway's users.")
Name = Annotated[str, typer.Argument(help="Small letters, digits, '.', '_', '-' and '@'.")]


@user.command()
def add(
    name: Name,
    role: Annotated[
        list[str], typer.Option(help="operator, or any of member, bidder and source. Repeatable.")
    ],
    firm: Annotated[
        str | None, typer.Option(help="The id of the member, participant or trade source.")
    ] = None,
    kafka: Kafka = None,
    as_json: Json = False,
) -> None:
    """Create a user, and print the access code, which is shown only this once."""
    from novare.runtime.settings import load_settings
    from novare_cli.user_register import add_user, applicant, print_logins

    print_logins([add_user(load_settings(kafka=kafka), applicant(name, firm, role))], as_json)


@user.command()
def renew(name: Name, kafka: Kafka = None, as_json: Json = False) -> None:
    """Print a new access code. It ends the user's logins and tokens, and any revocation."""
    from novare.runtime.settings import load_settings
    from novare_cli.user_register import print_logins, renew_code

    print_logins([renew_code(load_settings(kafka=kafka), name)], as_json)


@user.command()
def revoke(name: Name, kafka: Kafka = None, as_json: Json = False) -> None:
    """End a user's access code, logins and tokens."""
    from novare.runtime.settings import load_settings
    from novare_cli.user_register import revoke_user

    revoke_user(load_settings(kafka=kafka), name)
    print(json.dumps({"user": name, "revoked": True}) if as_json else f"{name} is revoked.")
