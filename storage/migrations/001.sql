-- Times are milliseconds since 1970 in UTC. Lengths of time are nanoseconds.

CREATE TABLE settings (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE profiles (name TEXT PRIMARY KEY, source TEXT NOT NULL);

-- Networks and devices are marked as removed and never deleted, so that their history keeps its names.
CREATE TABLE networks (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    protocol TEXT NOT NULL,
    endpoint TEXT NOT NULL,
    adapter TEXT NOT NULL,
    baud INTEGER NOT NULL,
    parity TEXT NOT NULL,
    stop_bits INTEGER NOT NULL,
    rts INTEGER NOT NULL,
    dialect INTEGER NOT NULL,
    frame_size INTEGER NOT NULL,
    interval INTEGER NOT NULL,
    timeout INTEGER NOT NULL,
    turnaround INTEGER NOT NULL,
    old_writes INTEGER NOT NULL,
    discovery_key BLOB,
    paused INTEGER NOT NULL,
    removed INTEGER NOT NULL
);
CREATE UNIQUE INDEX network_names ON networks (name) WHERE NOT removed;

CREATE TABLE devices (
    id INTEGER PRIMARY KEY,
    network INTEGER NOT NULL REFERENCES networks,
    address INTEGER NOT NULL,
    name TEXT NOT NULL,
    location TEXT NOT NULL,
    profiles TEXT NOT NULL,
    ports INTEGER NOT NULL,
    key BLOB,
    pending_key BLOB,
    keyed INTEGER NOT NULL,
    key_made INTEGER NOT NULL,
    unverified INTEGER NOT NULL,
    paused INTEGER NOT NULL,
    removed INTEGER NOT NULL
);
CREATE UNIQUE INDEX device_addresses ON devices (network, address) WHERE NOT removed;

CREATE TABLE cursors (
    device INTEGER NOT NULL,
    port INTEGER NOT NULL,
    valid INTEGER NOT NULL,
    "offset" INTEGER NOT NULL,
    checksum INTEGER NOT NULL,
    time INTEGER NOT NULL,
    arrived INTEGER NOT NULL,
    PRIMARY KEY (device, port)
) WITHOUT ROWID;

CREATE TABLE counters (
    key_tag INTEGER NOT NULL,
    address INTEGER NOT NULL,
    port INTEGER NOT NULL,
    reserved INTEGER NOT NULL,
    PRIMARY KEY (key_tag, address, port)
) WITHOUT ROWID;

CREATE TABLE notes (id INTEGER PRIMARY KEY, time INTEGER NOT NULL, text TEXT NOT NULL);

CREATE TABLE rules (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    condition TEXT NOT NULL,
    device INTEGER NOT NULL,
    profile TEXT NOT NULL,
    port INTEGER NOT NULL,
    event TEXT NOT NULL,
    field TEXT NOT NULL,
    unit TEXT NOT NULL,
    "limit" REAL NOT NULL,
    state TEXT NOT NULL,
    delay INTEGER NOT NULL,
    deadband REAL NOT NULL,
    off INTEGER NOT NULL
);

CREATE TABLE alarms (
    id INTEGER PRIMARY KEY,
    rule INTEGER NOT NULL,
    network INTEGER NOT NULL,
    device INTEGER NOT NULL,
    text TEXT NOT NULL,
    value TEXT NOT NULL,
    raised INTEGER NOT NULL,
    acknowledged INTEGER NOT NULL,
    cleared INTEGER NOT NULL
);
CREATE INDEX alarm_keys ON alarms (rule, network, device);

-- The events that have yet to be forwarded, in order of arrival.
CREATE TABLE outbox (id INTEGER PRIMARY KEY, series INTEGER NOT NULL, time INTEGER NOT NULL);

CREATE TABLE series (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    network INTEGER NOT NULL,
    device INTEGER NOT NULL,
    port INTEGER NOT NULL,
    kind TEXT NOT NULL,
    name TEXT NOT NULL,
    digest INTEGER NOT NULL,
    tick INTEGER NOT NULL,
    count INTEGER NOT NULL DEFAULT 0,
    first INTEGER NOT NULL DEFAULT 0,
    last INTEGER NOT NULL DEFAULT 0,
    summarised INTEGER NOT NULL DEFAULT 0,
    waiting INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX device_series ON series (device);

CREATE TABLE fields (
    series INTEGER NOT NULL,
    position INTEGER NOT NULL,
    name TEXT NOT NULL,
    unit TEXT NOT NULL,
    shape TEXT NOT NULL,
    states TEXT NOT NULL,
    PRIMARY KEY (series, position)
) WITHOUT ROWID;

-- The primary key is the only order kept: a second index would take half as much room again.
CREATE TABLE events (
    series INTEGER NOT NULL,
    time INTEGER NOT NULL,
    id INTEGER NOT NULL,
    age INTEGER,
    "offset" INTEGER NOT NULL,
    raw BLOB,
    vals TEXT NOT NULL,
    PRIMARY KEY (series, time, id)
) WITHOUT ROWID;

CREATE TABLE summaries (
    series INTEGER NOT NULL,
    level INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    stats BLOB NOT NULL,
    PRIMARY KEY (series, level, slot)
) WITHOUT ROWID;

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
LEFT JOIN fields f ON f.series = s.id AND f.position = v.key;
