"""Moving a whole account in steps."""

from typing import Literal

import pytest

from novare.messages.book import TransactionBooked
from novare.messages.members import OperatorCommand
from novare.runtime.state import Table
from novare.runtime.worker import Worker, on
from novare_novation.book.margin import Risk, check
from novare_novation.book.transactions import POSITIONS
from novare_novation.book.worker import BOOK
from novare_novation.intake import INTAKE
from novare_novation.post_trade import moves
from tests.house import AMPLE, House
from tests.trades import irs


class OrderMove(OperatorCommand):
    type: Literal["OrderMove"] = "OrderMove"
    move: moves.Move


class Moved(moves.MoveEnded):
    type: Literal["Moved"] = "Moved"


ENDED = Table("ended-moves", Moved)
MOVER = Worker(
    BOOK.name,
    [
        *BOOK.handlers,
        on(OrderMove, lambda state, order, time: moves.start_move(state, order.move)),
        on(Moved, lambda state, moved, time: state.put(ENDED, (), moved) or ()),
    ],
    cut_offs=BOOK.cut_offs,
    waits_for=BOOK.waits_for,
)


@pytest.mark.parametrize(
    ("terms", "moved"),
    [
        ({"forced": True}, 5),
        ({"forced": True, "only": "SEK"}, 1),
        ({"forced": True, "checked": ("BANKC",)}, 0),
        ({"checked": ("BANKA", "BANKC"), "with_collateral": True}, 5),
        ({"checked": ("BANKA", "BANKC")}, 0),
    ],
)
def test_a_move_takes_all_that_it_is_for_or_nothing(rulebook, monkeypatch, terms, moved):
    monkeypatch.setattr(moves, "STEP_TRANSACTIONS", 2)
    members = {"BANKA": AMPLE, "BANKB": AMPLE, "BANKC": 0}
    house = House(rulebook, members=members, currencies=("EUR", "SEK"), workers=(INTAKE, MOVER))
    house.submit(*(irs(trade_id=f"T{n}") for n in range(4)), irs(trade_id="S", currency="SEK"))
    before = check(house.runtime.state(MOVER), "BANKA", Risk(), house.now).initial_margin
    move = moves.Move(
        name="m", clause="I 8", reply="Moved", source="BANKA", target="BANKC", **terms
    )
    events = house.must(OrderMove, move=move)
    state = house.runtime.state(MOVER)
    ended = state.need(ENDED)
    assert (ended.moved, bool(ended.reasons)) == (moved, not moved)
    assert len(events.of(TransactionBooked)) == len(list(state.scan(POSITIONS, "BANKC"))) == moved
    assert [each.lock for each in state.scan(POSITIONS, "BANKA")] == [None] * (5 - moved)
    if moved == 5:
        margins = [check(state, name, Risk(), house.now) for name in ("BANKA", "BANKC")]
        assert [(each.initial_margin, each.unsettled_loss) for each in margins[:1]] == [(0, 0)]
        assert margins[1].initial_margin == before
