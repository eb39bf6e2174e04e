"""A scenario of like days, on each of which every worker has work."""

from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from string import Template

from novare.rulebook.timetable import timetable
from novare_cli.scenarios.script import Script

START = "2026-03-16T08:00:00+01:00"
BANKS = ("BANKA", "BANKB", "BANKC")
_DAY = Template(Path(__file__).with_name("day.yaml").read_text())
_OPENING = f"""
start: {START}
market: {{synthetic: [EUR]}}
members: [{", ".join(f"{{member: {each}, cash: {{EUR: 100000000000}}}}" for each in BANKS)}]
steps:
- send:
    - {{type: SetHouseResources, dedicated_amount: 500000}}
    - {{type: SetContribution, member: BANKA, amount: 1000000000}}
    - {{type: SetContribution, member: BANKB, amount: 1000000000}}
    - {{type: AdmitParticipant, participant: BANKA, capacity: clearing-member, connected: true,
       agreement_signed: true, accounts: [{{csd: CBF, account: "7001"}}]}}
    - {{type: AdmitParticipant, participant: BANKB, capacity: clearing-member, connected: true,
       agreement_signed: true, accounts: [{{csd: CBF, account: "7002"}}]}}
"""


def story(folder, days, rulebook):
    table = timetable(rulebook)
    first = datetime.fromisoformat(START).date()
    dates = table.calendar.business_days(first, first + timedelta(2 * days))
    steps = (_day(number, day, table.zone) for number, day in enumerate(islice(dates, days), 1))
    path = folder / "story.yaml"
    path.write_text(_OPENING + "".join(steps))
    return Script(path, rulebook)


def _day(number, day, zone):
    start, is_up = day + timedelta(7), number % 2
    return _DAY.substitute(
        number=number,
        day=day,
        called=f"CALLED{number}",
        defaulter=f"DEFAULTER{number}",
        leap="1.25%" if is_up else "-1.25%",
        loses="receiver" if is_up else "payer",
        gains="payer" if is_up else "receiver",
        auction_end=datetime.combine(day, time(17, 30), zone).isoformat(),
        terms=(
            f"product: IRS, currency: EUR, notional: 100000000, effective_date: {start}, "
            f"termination_date: {start.replace(year=start.year + 10)}, "
            f"fixed_rate: {'3.25%' if is_up else '4.5%'}, fixed_frequency: 1Y, "
            "fixed_day_count: 30/360, index: EUR-EURIBOR, tenor: 6M"
        ),
    )
