"""The business days of one seed: their markets, and what happens at each moment."""

from datetime import time, timedelta

from tests.simulation import defaulting, markets, settling, trading

# By weight.
ACTIONS = {
    trading.trade: 24,
    trading.change_transaction: 14,
    trading.move_cash: 4,
    trading.pledge_bonds: 1.5,
    trading.withdraw_what_is_free: 4,
    trading.elect_settlement_to_market: 1,
    trading.declare_market_event: 0.7,
    settling.buy_in: 6,
    settling.follow_up_buy_in: 4,
    settling.change_behaviour: 4,
    settling.reject_and_retry: 1.5,
    defaulting.adjust_fund: 1,
}
# Among them the instants of cut-offs, and times outside the novation window.
MOMENTS = [
    time.fromisoformat(each)
    for each in (
        "09:30", "10:10", "10:45", "12:00", "13:05", "14:20", "15:00",
        "16:10", "17:45", "19:30", "21:59:59", "22:00", "22:45",
    )
]  # fmt: skip
MOMENTS_A_DAY = 5
RUNNERS_UP_ANSWER = time(10, 5)
GARBAGE = (b"", b"{", b"<trade>", b'{"type": "NoSuchCommand", "id": "1"}', b"\xff\xfe\x00")


class Days:
    def __init__(self, world, is_live):
        self._world, self._is_live = world, is_live
        self._shock = markets.SHOCKS[0]
        self._cases = []
        self._fixed = world.today - timedelta(1)

    def open_house(self):
        world = self._world
        self._go_to(world.now)
        world.post_all(markets.opening_market(world.today))
        trading.admit_members(world)
        settling.admit_participants(world)
        world.flush()
        defaulting.set_up_fund(world)

    def play(self, day, defaults, meanwhile=lambda moment: None):
        """`defaults` is the chance of a termination at each moment, which are counted from 0."""
        world = self._world
        self._open(day, is_fed=world.chance(0.95))
        moments = world.random.sample(MOMENTS, MOMENTS_A_DAY)
        if any(each["edition"] == "legacy" for each in world.heard("BuyInAnnounced")[-2:]):
            moments[0] = RUNNERS_UP_ANSWER
        for number, moment in enumerate(sorted(moments)):
            self._go_to(world.table.local(day, moment))
            if world.chance(defaults):
                self._cases.append(defaulting.default_case(world))
            self._act()
            self._work_on_cases()
            meanwhile(number)
        self._go_to(world.table.local(day, time(23, 10)))
        self._work_on_cases()
        meanwhile(MOMENTS_A_DAY)

    def wind_down(self, day):
        """A day without faults or new business."""
        world = self._world
        world.cluster.recover()
        self._open(day, is_fed=True)
        for hour in (10, 13, 16, 23) if self._cases else (10,):
            self._go_to(world.table.local(day, time(hour, 10)))
            self._work_on_cases()

    def _open(self, day, is_fed):
        world = self._world
        self._go_to(world.table.local(day, time(7, 30)))
        # Fixings can come a day late, and a day can go without any market.
        while is_fed and self._fixed < day:
            self._fixed += timedelta(1)
            world.post_all(markets.fixings_of(self._fixed) if self._fixed.weekday() < 5 else ())
        if is_fed:
            world.post_all(markets.quotes_of(day, self._shock, "open"))
        world.flush()

    def _act(self):
        world = self._world
        for action in world.random.choices([*ACTIONS], ACTIONS.values(), k=world.pick(1, 2, 4)):
            action(world)
        settling.answer_runner_up_calls(world)
        if world.chance(0.08):
            self._shock = world.pick(*markets.SHOCKS)
            world.post_all(markets.quotes_of(world.today, self._shock, "shock"))
        if world.chance(0.02):
            index = world.pick("EUR-EURIBOR-6M", "EUR-ESTR", "USD/INR")
            world.post_all(markets.corrected_fixing(world.day(-1), index))
        if world.chance(0.3):
            self._repeat()
        if world.chance(0.05):
            topic = world.pick("trade-records", "operator-commands", "offers", "member-requests")
            world.post(topic, world.pick(*GARBAGE))
        world.flush()

    def _repeat(self):
        world = self._world
        statuses = [e for e in world.cluster.runtime.log if e.topic.name == "settlement-status"]
        record = world.pick(*world.pick(world.sent, world.sent[-5:], statuses or world.sent))
        world.post(record.topic.name, record.content)
        world.cluster.faults["input repeated"] += 1

    def _work_on_cases(self):
        self._cases = [case for case in self._cases if next(case, "closed") is None]
        self._world.flush()

    def _go_to(self, to):
        """In one leap, so that the cut-offs on the way overtake what the earlier ones set going."""
        world = self._world
        world.now = world.cluster.runtime.now = max(to, world.now)
        if not self._is_live:
            world.send("AdvanceClock", to=world.now)
        world.flush(pulse=self._is_live)
