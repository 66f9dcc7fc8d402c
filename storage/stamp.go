package storage

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// SQLite applies whatever log lies beside a file, even if that file has since been replaced by a copy. So the first
// commit after each checkpoint, with which a log can begin, changes a stamp: a label, the last random mark, and a new
// one. A log belongs to a file only if it names the mark that the file has.
const (
	stampLabel   = "Flipdeck's stamp "
	stampedSince = 2 // the version
	markSize     = 8
	stampSize    = len(stampLabel) + 2*markSize
	// checkpointAfter is how many pages the log may hold before they are copied to the file.
	checkpointAfter = 1000
)

// ErrStrangeLog means that the log beside a site belongs to another state of it.
var ErrStrangeLog = errors.New("the log beside this site belongs to another copy of it, and would damage this one")

func markOf(stamp []byte) []byte {
	if len(stamp) != stampSize {
		return make([]byte, markSize)
	}
	return stamp[stampSize-markSize:]
}

func restamp(tx *sql.Tx) error {
	var old []byte
	if err := tx.QueryRow("SELECT (SELECT stamp FROM stamp)").Scan(&old); err != nil {
		return err
	}
	next := make([]byte, markSize)
	_, _ = rand.Read(next) // documented never to fail
	stamp := bytes.Join([][]byte{[]byte(stampLabel), markOf(old), next}, nil)
	_, err := tx.Exec("INSERT INTO stamp VALUES (1, ?1) ON CONFLICT DO UPDATE SET stamp = ?1", stamp)
	return err
}

// checkpoints copies the log to the file when that is due, and knows when the stamp must change.
type checkpoints struct {
	stamped bool
	copied  int // how much of the log had been copied at the last stamp
}

// before is called before each transaction, and reports whether that must change the stamp.
// Another program may have made a checkpoint, so it asks SQLite. What fails here, the transaction tells.
func (c *checkpoints) before(db *sql.DB, now bool) bool {
	var busy, frames, copied int
	err := db.QueryRow("PRAGMA wal_checkpoint(NOOP)").Scan(&busy, &frames, &copied)
	due := now || frames-copied >= checkpointAfter
	if err == nil && due {
		err = db.QueryRow("PRAGMA wal_checkpoint(PASSIVE)").Scan(&busy, &frames, &copied)
	}
	checkpointed := copied == frames || copied > 0 && copied != c.copied
	if err != nil || checkpointed {
		c.stamped = false
	}
	c.copied = copied
	return !c.stamped
}

// checkLog returns ErrStrangeLog, with its cure, if the log beside a site does not belong to a file with some stamp.
func checkLog(path string, stamp []byte) error {
	name := beside(path, logSuffix)
	if logFits(name, markOf(stamp)) || InUse(path) { // a running site moves on between the two looks
		return nil
	}
	if again, err := readHeader(path); err != nil || !bytes.Equal(again.stamp, stamp) {
		return nil
	}
	return fmt.Errorf("%w. If you have put a copy back, delete %s and open the site again. "+
		"To keep what that log holds, move it beside the file that was there before",
		ErrStrangeLog, filepath.Base(name))
}

// logFits reports whether a log names a mark, or has no stamp to tell by. SQLite takes no locks on a log.
func logFits(name string, mark []byte) bool {
	const headerSize, frameHeaderSize, largestPage = 32, 24, 65536
	file, err := os.Open(name)
	if err != nil {
		return true
	}
	defer func() { _ = file.Close() }() // it was only read
	log := bufio.NewReader(file)
	head := make([]byte, headerSize)
	if _, err := io.ReadFull(log, head); err != nil {
		return true
	}
	salt := head[16:24]
	frame := make([]byte, frameHeaderSize+min(binary.BigEndian.Uint32(head[8:]), largestPage))
	stamped := false
	for {
		if _, err := io.ReadFull(log, frame); err != nil || !bytes.Equal(frame[8:16], salt) {
			return !stamped
		}
		_, marks, found := bytes.Cut(frame, []byte(stampLabel))
		if !found || len(marks) < 2*markSize {
			continue
		}
		if bytes.Contains(marks[:2*markSize], mark) {
			return true
		}
		stamped = true
	}
}
