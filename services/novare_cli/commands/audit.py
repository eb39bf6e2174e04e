import typer

from novare_cli.options import Json, Kafka


def audit(kafka: Kafka = None, as_json: Json = False) -> None:
    """Rebuild the books from the topics and check them. Exit status 1 with findings."""
    from novare.runtime.settings import load_settings
    from novare_cli.audit_report import print_audit

    raise typer.Exit(print_audit(load_settings(kafka=kafka), as_json))
