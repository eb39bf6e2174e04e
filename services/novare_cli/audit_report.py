"""Prints an audit: each finding as it is made, and then a tally for each check."""

import json
import logging
from dataclasses import asdict, replace

import typer

from novare.runtime.settings import Settings
from novare_audit.audit import audit
from novare_audit.check import Finding
from novare_audit.servers import servers
from novare_cli.columns import print_columns
from novare_cli.terminal import printable


def print_audit(settings: Settings, as_json: bool) -> int:
    """The exit status."""

    def report(finding: Finding) -> None:
        finding = replace(finding, topic=settings.named(finding.topic))
        typer.echo(
            json.dumps({"type": "Finding", **asdict(finding)}) if as_json else _line(finding)
        )

    # A server that does not answer gets one message, without the client's own.
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    with servers(settings) as source:
        tallies = audit(source, report)
    findings = sum(each.findings for each in tallies)
    if as_json:
        for each in tallies:
            typer.echo(json.dumps({"type": "Tally", **asdict(each)}))
    else:
        rows = [
            (t.check, *(f"{n:,}" for n in (t.examined, t.in_flight, t.findings))) for t in tallies
        ]
        title = "The audit has findings" if findings else "The audit is clean"
        print_columns(title, ("Check", "Examined", "In flight", "Findings"), rows)
    return 1 if findings else 0


def _line(finding: Finding) -> str:
    place = f"{finding.topic}, partition {finding.partition}, offset {finding.offset}"
    clause = f" ({finding.clause})" if finding.clause else ""
    return printable(f"{finding.check}: {place}: {finding.message}{clause}")
