"""The default waterfall as a drawing for any HTML page. It needs no script."""

from collections.abc import Iterator
from decimal import Decimal

from novare.messages.default_fund import LossAllocated

LAYER_NAMES = {
    "defaulter-margin": "Defaulter's margin",
    "defaulter-contribution": "Defaulter's contribution",
    "dedicated-amount": "Dedicated Amount",
    "juniorised-contributions": "Juniorised contributions",
    "contributions": "Other contributions and second skin",
    "juniorised-assessments": "Juniorised assessments",
    "assessments": "Other assessments and Further Dedicated Amount",
    "equity": "Equity",
}
_WIDTH = 1000
_DEFAULTER, _HOUSE, _MEMBERS, _NOBODY = "#74849a", "#2f74c4", "#d97706", "#d03a30"
_STYLE = """<style>
.waterfall { margin: 0 }
.waterfall div { display: grid; grid-template-columns: 2fr 3fr 9em; gap: 0 1em; align-items: center;
                 padding: .2em 0; border-bottom: 1px solid #8884 }
.waterfall svg { width: 100%; height: 1.4em }
.waterfall data { text-align: right }
.waterfall figcaption { margin-top: .5em }
@media (max-width: 40rem) {
  .waterfall div { grid-template-columns: 1fr auto }
  .waterfall svg { order: 1; grid-column: span 2; height: .7em }
}
</style>"""


def waterfall_chart(allocated: LossAllocated) -> str:
    """Each layer's bar begins where the one before it ended, and together they span the loss."""
    payers = {"defaulter": _DEFAULTER, "clearing house": _HOUSE, "surviving members": _MEMBERS}
    key = (
        f'<span style="color:{colour}">■</span>&nbsp;the {who}' for who, colour in payers.items()
    )
    return (
        f'{_STYLE}<figure class="waterfall">{"".join(_rows(allocated))}'
        f"<figcaption>In EUR, paid by {', '.join(key)}.</figcaption></figure>"
    )


def _rows(allocated: LossAllocated) -> Iterator[str]:
    rows = []
    for each in allocated.layers:
        colour = _DEFAULTER if each.layer.startswith("defaulter") else _MEMBERS
        bars = [(each.used - each.house, colour), (each.house, _HOUSE)]
        rows.append((LAYER_NAMES[each.layer], bars))
    rows.append(("Uncovered", [(allocated.uncovered, _NOBODY)]))
    scale, left = _WIDTH / (allocated.loss or Decimal(1)), Decimal(0)
    for name, bars in rows:
        yield f"<div><span>{name}</span>"
        yield f'<svg aria-hidden="true" viewBox="0 0 {_WIDTH} 1" preserveAspectRatio="none">'
        for amount, colour in bars:
            if amount:
                width = max(Decimal(2), amount * scale)
                place = f'x="{min(left, _WIDTH - width):.1f}" width="{width:.1f}"'
                yield f'<rect {place} height="1" fill="{colour}"></rect>'
                left += amount * scale
        whole = sum(amount for amount, _ in bars)
        yield f'</svg><data value="{whole:f}">{whole:,.2f}</data></div>'
