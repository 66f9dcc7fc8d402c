-- Times are milliseconds since 1970 in UTC. Lengths of time are nanoseconds.

-- Every key that a device has had, or may have had, besides those in its own row.
CREATE TABLE keys (
    id INTEGER PRIMARY KEY,
    device INTEGER NOT NULL REFERENCES devices,
    tag INTEGER NOT NULL,
    key BLOB,
    keyed INTEGER NOT NULL,
    made INTEGER NOT NULL,
    used INTEGER NOT NULL DEFAULT 0 -- the highest count of the counters under it that have been deleted
);
CREATE INDEX device_keys ON keys (device);
CREATE INDEX key_tags ON keys (tag);

-- Keys end here.
