package storage

import "os"

// The bytes that each of SQLite's connections keeps locked for as long as it is open.
const (
	sharedStart, sharedLength = 0x40000002, 510 // of the site
	aliveStart, aliveLength   = 128, 1          // of its log's index
)

// guard keeps other programs from taking an open site for one that nobody uses, and deleting its log.
//
// On Unix, closing any descriptor of a file drops all the locks that SQLite has on it in that process, and a file
// chooser opens whatever it lists. So the guard holds the same bytes with locks that belong to its own descriptors.
type guard struct{ files []*os.File }

// guardLocks does what the system lets it. Without a guard, SQLite's own locks still stand.
func guardLocks(site string) *guard {
	g := &guard{}
	if canGuard {
		g.hold(site, sharedStart, sharedLength)
		g.hold(beside(site, indexSuffix), aliveStart, aliveLength)
	}
	return g
}

func (g *guard) hold(name string, start, length int64) {
	if file, err := os.Open(name); err == nil {
		g.files = append(g.files, file)
		shareBytes(file, start, length)
	}
}

func (g *guard) unlock() {
	for _, file := range g.files {
		releaseBytes(file)
	}
}

func (g *guard) close() {
	for _, file := range g.files {
		_ = file.Close() // it was never written
	}
	g.files = nil
}
