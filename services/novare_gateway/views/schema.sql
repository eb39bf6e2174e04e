-- The last record that was applied from each partition.
CREATE TABLE marks (
    topic TEXT, partition INTEGER, offset INTEGER, logged INTEGER, PRIMARY KEY (topic, partition)
) WITHOUT ROWID;

-- Each report once, and a row in `shown` for each audience that may see it.
CREATE TABLE messages (seq INTEGER PRIMARY KEY, type TEXT, cause TEXT, subject TEXT, body BLOB);
CREATE INDEX messages_by_cause ON messages (cause, seq, type, subject);

-- `number` counts an audience's messages from one topic. `place` orders them among all topics.
-- Both are the same after a rebuild, and tell nothing of what other audiences were sent.
CREATE TABLE shown (
    audience TEXT, seq INTEGER, lane INTEGER, number INTEGER, place TEXT,
    type TEXT, subject TEXT, account TEXT, day TEXT,
    PRIMARY KEY (audience, seq)
) WITHOUT ROWID;
CREATE INDEX shown_by_lane ON shown (audience, lane, number);
CREATE INDEX shown_by_place ON shown (audience, place);
CREATE INDEX shown_by_type ON shown (audience, type, place);
CREATE INDEX shown_by_subject ON shown (audience, subject, type, place) WHERE subject IS NOT NULL;
CREATE INDEX shown_by_account ON shown (audience, account, type, place) WHERE account IS NOT NULL;
CREATE INDEX shown_by_day ON shown (audience, day, type, place) WHERE day IS NOT NULL;

-- Every command, and the trade records that came through a gateway. An operator's `sender` is ''.
CREATE TABLE requests (
    sender TEXT, id TEXT, type TEXT, role TEXT, place TEXT, subject TEXT, digest TEXT,
    user TEXT, approved_by TEXT, trades INTEGER, body BLOB,
    PRIMARY KEY (sender, id, type)
);
CREATE INDEX requests_by_place ON requests (sender, role, place);
CREATE INDEX requests_by_role ON requests (role, place);
CREATE INDEX requests_by_subject ON requests (sender, subject, place) WHERE subject IS NOT NULL;

CREATE TABLE results (
    sender TEXT, id TEXT, type TEXT, accepted INTEGER, body BLOB, PRIMARY KEY (sender, id, type)
);

CREATE TABLE accounts (account TEXT PRIMARY KEY, member TEXT, kind TEXT) WITHOUT ROWID;
CREATE INDEX accounts_by_member ON accounts (member, account);
CREATE TABLE clients (client TEXT, member TEXT, PRIMARY KEY (client, member)) WITHOUT ROWID;

-- A statement can be read before its transaction, whose `booked` message is then still null.
CREATE TABLE positions (
    transaction_id TEXT PRIMARY KEY, member TEXT, account TEXT, trade_id TEXT, status TEXT,
    price TEXT, priced_on TEXT, booked BLOB
);
CREATE INDEX positions_by_member ON positions (member, status, transaction_id);
CREATE INDEX positions_by_account ON positions (account, status, transaction_id);
CREATE INDEX positions_by_trade ON positions (trade_id, status, transaction_id);
CREATE INDEX positions_by_status ON positions (status, transaction_id);

-- The last figure of each minute: an account's 'cover', or its 'requirement' in two parts.
CREATE TABLE figures (
    account TEXT, kind TEXT, minute TEXT, place TEXT, amount TEXT, unsettled_loss TEXT,
    PRIMARY KEY (account, kind, minute)
) WITHOUT ROWID;
