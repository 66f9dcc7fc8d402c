-- Times are milliseconds since 1970 in UTC. Lengths of time are nanoseconds.

-- Every key that has left a device's row, or that the device may have had. The higher the id, the later it was kept.
-- One that becomes the device's key again stays here too.
CREATE TABLE keys (
    id INTEGER PRIMARY KEY,
    device INTEGER NOT NULL REFERENCES devices,
    tag INTEGER NOT NULL,
    key BLOB,
    keyed INTEGER NOT NULL,
    made INTEGER NOT NULL,
    used INTEGER NOT NULL DEFAULT 0 -- the highest count of the counters under it that have been deleted
);
CREATE INDEX device_keys ON keys (device, made);
CREATE UNIQUE INDEX key_tags ON keys (tag, device);

-- The keys that a device has been said to have, and has never answered under.
CREATE TABLE claims (
    tag INTEGER NOT NULL,
    device INTEGER NOT NULL,
    PRIMARY KEY (tag, device)
) WITHOUT ROWID;

-- Keys end here.

-- Every text that each profile has had. It decoded the events that arrived after after_event.
CREATE TABLE profile_texts (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    source TEXT NOT NULL,
    saved INTEGER NOT NULL,
    after_event INTEGER NOT NULL
);
INSERT INTO profile_texts (name, source, saved, after_event) SELECT name, source, 0, 0 FROM profiles ORDER BY name;

-- The age that the device gave, where that does not follow from age and the series' tick.
ALTER TABLE events ADD COLUMN ticks INTEGER;

-- Whether the profile says that the field's value stands until the next.
ALTER TABLE fields ADD COLUMN hold INTEGER NOT NULL DEFAULT 0;

-- New events, in order of arrival, so that a commit writes one page whatever their series. The last event of a commit
-- carries the cursors that it moved. A row has been copied to events once its series' filed has reached its id.
CREATE TABLE fresh (
    id INTEGER PRIMARY KEY,
    series INTEGER NOT NULL,
    time INTEGER NOT NULL,
    age INTEGER,
    "offset" INTEGER NOT NULL,
    raw BLOB,
    vals TEXT NOT NULL,
    ticks INTEGER,
    cursors BLOB
);

-- A series' count, first and last leave out the events that are only in fresh, and take in those that are packed.
ALTER TABLE series ADD COLUMN filed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE series ADD COLUMN packed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE series ADD COLUMN latest BLOB;
UPDATE series SET filed = coalesce((SELECT CAST(value AS INTEGER) FROM settings WHERE name = 'last-event'), 0);

-- A cursor here is newer than any in a row of fresh with an id up to through.
ALTER TABLE cursors ADD COLUMN ticks INTEGER NOT NULL DEFAULT 0;
ALTER TABLE cursors ADD COLUMN through INTEGER NOT NULL DEFAULT 0;

-- The time of the stream's last event, which the next must follow, and the tick that it was worked out with.
ALTER TABLE cursors ADD COLUMN latest INTEGER NOT NULL DEFAULT 0;
ALTER TABLE cursors ADD COLUMN tick INTEGER NOT NULL DEFAULT 0;
UPDATE cursors SET latest = time;
-- What those were before a corrected tick, which may yet be undone.
ALTER TABLE cursors ADD COLUMN former INTEGER NOT NULL DEFAULT 0;
ALTER TABLE cursors ADD COLUMN former_tick INTEGER NOT NULL DEFAULT 0;

-- Packed events. The blocks of a series do not overlap in (time, id).
CREATE TABLE blocks (
    id INTEGER PRIMARY KEY,
    series INTEGER NOT NULL,
    first INTEGER NOT NULL,
    first_id INTEGER NOT NULL,
    last INTEGER NOT NULL,
    last_id INTEGER NOT NULL,
    count INTEGER NOT NULL,
    least_id INTEGER NOT NULL,
    most_id INTEGER NOT NULL,
    arrived INTEGER NOT NULL, -- the earliest
    size INTEGER NOT NULL, -- of its events' raw bytes and values, unpacked
    times BLOB NOT NULL,
    body BLOB NOT NULL
);
CREATE UNIQUE INDEX block_starts ON blocks (series, first, first_id);
CREATE UNIQUE INDEX block_ends ON blocks (series, last, last_id);

-- Between which times the events with the ids of one bucket lie. Series 0 stands for all; late events are under their own.
CREATE TABLE arrivals (
    bucket INTEGER NOT NULL,
    series INTEGER NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    PRIMARY KEY (bucket, series)
) WITHOUT ROWID;

-- Runs of ids. One begins whenever the site is run, and when the clock jumps. Skew is how far the clock was then ahead of
-- the site's steady one, by which none of its events arrived before floor.
CREATE TABLE eras (
    first INTEGER PRIMARY KEY,
    after INTEGER NOT NULL, -- the last id of the era before
    skew INTEGER NOT NULL,
    floor INTEGER NOT NULL
);
INSERT INTO eras VALUES (1, 0, 0, 0);

ALTER TABLE networks ADD COLUMN options TEXT NOT NULL DEFAULT ''; -- its protocol's own, written as a URL's query

ALTER TABLE rules ADD COLUMN priority INTEGER NOT NULL DEFAULT 0; -- -1 is low, 0 high and 1 urgent
ALTER TABLE rules ADD COLUMN network INTEGER NOT NULL DEFAULT 0;
ALTER TABLE alarms ADD COLUMN priority INTEGER NOT NULL DEFAULT 0;
ALTER TABLE alarms ADD COLUMN comment TEXT NOT NULL DEFAULT '';
ALTER TABLE alarms ADD COLUMN shelved INTEGER NOT NULL DEFAULT 0;

-- The delays of alarms that are running. Each is committed with the event that began or ended it.
CREATE TABLE waits (
    rule INTEGER NOT NULL,
    network INTEGER NOT NULL,
    device INTEGER NOT NULL,
    since INTEGER NOT NULL,
    text TEXT NOT NULL,
    value TEXT NOT NULL,
    kind TEXT NOT NULL,
    PRIMARY KEY (rule, network, device)
) WITHOUT ROWID;

-- What has yet to be sent by e-mail or to a webhook. One that tells of an alarm is committed with that alarm.
CREATE TABLE messages (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    destination TEXT NOT NULL,
    body TEXT NOT NULL,
    attachment BLOB
);
CREATE INDEX message_queues ON messages (destination);

-- One row, which ties the write-ahead log to this file.
CREATE TABLE stamp (id INTEGER PRIMARY KEY, stamp BLOB NOT NULL);

-- Forwarding goes by id alone. A site that was still sending its past begins that again.
DROP TABLE outbox;
UPDATE settings SET value = json_object('On', value -> 'On', 'Last', coalesce(value ->> '$.Past.After', value ->> 'Last'))
WHERE name = 'forwarded';

DROP VIEW history;
CREATE VIEW history AS
SELECT e.id,
       strftime('%Y-%m-%dT%H:%M:%fZ', e.time / 1000.0, 'unixepoch') AS time,
       e.time AS time_ms,
       e.time + coalesce(e.age, 0) AS arrived_ms,
       n.name AS network,
       d.address,
       nullif(s.port, -1) AS port,
       d.name AS device,
       s.kind,
       CASE s.kind WHEN 'logged' THEN e."offset" END AS "offset",
       s.name AS event,
       f.name AS field,
       v.value,
       f.unit,
       e.raw
FROM series s
CROSS JOIN events e ON e.series = s.id
JOIN networks n ON n.id = s.network
LEFT JOIN devices d ON d.id = s.device
LEFT JOIN json_each('[' || e.vals || ']') v ON v.type <> 'array'
LEFT JOIN fields f ON f.series = s.id AND f.position = v.key
UNION ALL
SELECT e.id,
       strftime('%Y-%m-%dT%H:%M:%fZ', e.time / 1000.0, 'unixepoch'),
       e.time,
       e.time + coalesce(e.age, 0),
       n.name,
       d.address,
       nullif(s.port, -1),
       d.name,
       s.kind,
       CASE s.kind WHEN 'logged' THEN e."offset" END,
       s.name,
       f.name,
       v.value,
       f.unit,
       e.raw
FROM fresh e
CROSS JOIN series s ON s.id = e.series AND e.id > s.filed
JOIN networks n ON n.id = s.network
LEFT JOIN devices d ON d.id = s.device
LEFT JOIN json_each('[' || e.vals || ']') v ON v.type <> 'array'
LEFT JOIN fields f ON f.series = s.id AND f.position = v.key;
