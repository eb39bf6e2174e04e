"""What the outside world can do to the clearing house, and what it has heard from it."""

import json
from collections import defaultdict
from itertools import count

from novare.messages.codec import kinds
from novare.messages.topics import TOPICS, TRADE_RECORDS
from novare.runtime.records import Output

_TYPE_STARTS = len(b'{"type":"')


class World:
    def __init__(self, random, cluster, table, now):
        self.random, self.cluster, self.table, self.now = random, cluster, table, now
        self.members = [f"BANK{letter}" for letter in "ABCDE"[: random.randint(3, 5)]]
        # By account: its member.
        self.accounts = {member: member for member in self.members}
        self.terminated = set()
        self.spot = self.day(2)
        self.holiday = None
        self.sent = []
        self._numbers = count(1)
        self._unsent = []
        self._heard = defaultdict(list)
        self._read = 0

    @property
    def today(self):
        return self.table.day_of(self.now)

    def day(self, business_days):
        return self.table.calendar.advance(self.today, business_days)

    def chance(self, probability):
        return self.random.random() < probability

    def pick(self, *choices):
        return self.random.choice(choices)

    def survivors(self):
        return [each for each in self.members if each not in self.terminated]

    def name(self, prefix):
        return f"{prefix}{next(self._numbers)}"

    def send(self, command, **fields):
        """Written as JSON by hand, as an outside program would. Returns its id."""
        fields = {"type": command, "id": self.name("C"), **fields}
        self.post(kinds()[command].topic.name, json.dumps(fields, default=str).encode())
        return fields["id"]

    def post(self, topic, content):
        partitions = self.cluster.runtime.layout.partitions(TRADE_RECORDS)
        partition = self.random.randrange(partitions) if topic == TRADE_RECORDS.name else 0
        self.post_all([Output(TOPICS[topic], partition, None, content)])

    def post_all(self, records):
        self._unsent += records
        self.sent += records

    def flush(self, pulse=False):
        unsent, self._unsent = self._unsent, []
        self.cluster.run(*unsent, pulse=pulse)

    def heard(self, kind):
        """Every message of that type so far, oldest first."""
        log = self.cluster.runtime.log
        for record in log[self._read :]:
            if record.topic.role != "input" and record.content.startswith(b"{"):
                name = record.content[_TYPE_STARTS : record.content.index(b'"', _TYPE_STARTS)]
                self._heard[name.decode()].append(record.content)
        self._read = len(log)
        messages = self._heard[kind]
        messages[:] = (json.loads(m) if isinstance(m, bytes) else m for m in messages)
        return messages

    def recent(self, kind, most=3):
        """One of the latest messages of that type, if there is any."""
        messages = self.heard(kind)[-most:]
        return self.random.choice(messages) if messages else None
