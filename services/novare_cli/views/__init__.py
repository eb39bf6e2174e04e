"""How each type of event is shown to people."""

from novare_cli.views import cover, defaults, margin, market, novation, post_trade, settlement

# From cause to effect, which is the order of an instant's tables. A type that is not listed is
# shown with all its fields, and one with no views is left out.
VIEWS = {
    name: views
    for subject in (market, novation, post_trade, margin, defaults, settlement, cover)
    for name, views in subject.VIEWS.items()
}
