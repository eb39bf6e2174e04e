"""A drill's report: one HTML page with no script, which needs no network."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from html import escape
from pathlib import Path

from novare.conventions.values import BadInputError
from novare.formats.waterfall_chart import waterfall_chart
from novare.messages.default_fund import LossAllocated
from novare_cli.drills.rehearsal import Plan
from novare_cli.events import Event
from novare_cli.views.defaults import VIEWS
from novare_cli.views.view import View, is_figure, typed

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1e293b; background: #fff;
       max-width: 920px; margin: 2em auto; padding: 0 1em }
h2 { font-size: 1.15em; margin: 1.8em 0 .4em }
div { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25em 1.2em .25em 0; text-align: left; border-bottom: 1px solid #e2e8f0 }
.figure { text-align: right }
"""


def write_report(path: Path, plan: Plan, events: Sequence[Event]) -> None:
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>Default drill</title>',
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style>',
        f"<h1>Default drill</h1><p>{escape(plan.summary)}</p>",
    ]
    for event in events:
        if event["type"] == "LossAllocated":
            loss = f"{escape(event['defaulter'])}: a loss of EUR {Decimal(event['loss']):,}"
            parts += [f"<h2>{loss}</h2>", waterfall_chart(LossAllocated.model_validate(event))]
    for kind in reversed(dict.fromkeys(event["type"] for event in events)):
        for view in VIEWS[kind]:
            parts += _table(
                view, [row for e in events if e["type"] == kind for row in view.rows(typed(e))]
            )
    try:
        path.write_text("\n".join(parts) + "\n</html>\n", "utf-8")
    except OSError as error:
        raise BadInputError(f"{path}: {error.strerror}.") from None


def _table(view: View, rows: Sequence[Event]) -> Iterator[str]:
    def cell(tag: str, field: str, value: object) -> str:
        text = "" if value is None else value
        text = f"{Decimal(str(value)):,f}" if is_figure(value) else text
        style = ' class="figure"' if field in figures else ""
        return f"<{tag}{style}>{escape(str(text))}</{tag}>"

    figures = {f for f in view.columns.values() if any(is_figure(row[f]) for row in rows)}
    if rows:
        yield f"<h2>{escape(view.title)}</h2><div><table><tr>"
        yield "".join(cell("th", field, heading) for heading, field in view.columns.items())
        for row in rows:
            yield "<tr>" + "".join(cell("td", field, row[field]) for field in view.columns.values())
        yield "</table></div>"
