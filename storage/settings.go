package storage

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"strconv"
)

// The settings that only this package reads and writes.
const (
	forwarded    Setting = "forwarded"
	lastEvent    Setting = "last-event" // or else the newest row of fresh
	revision     Setting = "revision"
	edition      Setting = "edition"
	clockSetting Setting = "clock"
	deleted      Setting = "deleted" // what retention has deleted and not yet logged
)

// The settings of upkeep.
const (
	PackAfter   Setting = "pack-after"   // the age at which events are packed, or "" for never
	DecodeAgain Setting = "decode-again" // what has been asked for, and is not yet done
	Changes     Setting = "changes"      // moves with each Change, so that a follower knows when to read the rest again
)

// What the engine has learnt of devices.
const (
	Ticks     Setting = "ticks"     // the ticks that have been measured
	Handovers Setting = "handovers" // which set-key commands work, and who has heard the others
)

// readJSON leaves value as it is if the setting has never been set.
func readJSON(db querier, name Setting, value any) error {
	texts, err := list(db, only[[]byte], "SELECT value FROM settings WHERE name = ?", name)
	if err != nil || len(texts) == 0 {
		return err
	}
	if err := json.Unmarshal(texts[0], value); err != nil {
		return fmt.Errorf("%w (its setting %s: %v)", ErrDamaged, name, err)
	}
	return nil
}

func writeJSON(tx *sql.Tx, name Setting, value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return Change{tx: tx}.Set(name, string(text))
}

func writeNumber(tx *sql.Tx, name Setting, n int64) error {
	return Change{tx: tx}.Set(name, strconv.FormatInt(n, 10))
}

func increment(tx *sql.Tx, name Setting) error {
	_, err := tx.Exec("INSERT INTO settings VALUES (?, 1) ON CONFLICT DO UPDATE SET value = value + 1", name)
	return err
}
