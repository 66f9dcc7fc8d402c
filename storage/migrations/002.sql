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

-- Keys end here.
