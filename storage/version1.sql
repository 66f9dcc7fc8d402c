-- Makes a site of version 1 look like one of today to a connection that only reads it. Nothing is written to the file.

CREATE TEMP VIEW networks AS SELECT *, '' AS options FROM main.networks;
CREATE TEMP VIEW series AS SELECT *, 0 AS filed, 0 AS packed, NULL AS latest FROM main.series;
CREATE TEMP VIEW fields AS SELECT *, 0 AS hold FROM main.fields;
CREATE TEMP VIEW events AS SELECT *, NULL AS ticks FROM main.events;
CREATE TEMP VIEW cursors AS
SELECT *, 0 AS ticks, 0 AS through, time AS latest, 0 AS tick, 0 AS former, 0 AS former_tick FROM main.cursors;
CREATE TEMP VIEW profile_texts AS SELECT rowid AS id, name, source, 0 AS saved, 0 AS after_event FROM main.profiles;
CREATE TEMP VIEW rules AS SELECT *, 0 AS priority, 0 AS network FROM main.rules;
CREATE TEMP VIEW alarms AS SELECT *, 0 AS priority, '' AS comment, 0 AS shelved FROM main.alarms;
CREATE TEMP VIEW eras (first, after, skew, floor) AS SELECT 1, 0, 0, 0;

CREATE TEMP VIEW keys (id, device, tag, key, keyed, made, used) AS SELECT 0, 0, 0, 0, 0, 0, 0 WHERE false;
CREATE TEMP VIEW claims (tag, device) AS SELECT 0, 0 WHERE false;
CREATE TEMP VIEW fresh (id, series, time, age, "offset", raw, vals, ticks, cursors) AS
SELECT 0, 0, 0, 0, 0, 0, 0, 0, 0 WHERE false;
CREATE TEMP VIEW blocks (
    id, series, first, first_id, last, last_id, count, least_id, most_id, arrived, size, times, body
) AS SELECT 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0 WHERE false;
CREATE TEMP VIEW waits (rule, network, device, since, text, value, kind) AS SELECT 0, 0, 0, 0, 0, 0, 0 WHERE false;
CREATE TEMP VIEW messages (id, name, destination, body, attachment) AS SELECT 0, 0, 0, 0, 0 WHERE false;
