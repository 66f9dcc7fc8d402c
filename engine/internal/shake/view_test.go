package shake

import (
	"database/sql"
	"net/url"
	"path/filepath"
	"strings"
)

// otherProgram has a site open with plain SQLite, and knows only the history view.
type otherProgram struct{ *sql.DB }

func openWithSQLite(path string) otherProgram {
	source := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: "mode=rw"}
	return otherProgram{must(sql.Open("sqlite3", source.String()))}
}

// view returns what the history view says of each event, by id.
func (p otherProgram) view() map[int64]viewed {
	rows, err := p.Query("SELECT id, time_ms, arrived_ms FROM history")
	if err != nil {
		panic(&breach{"readable", err})
	}
	defer rows.Close()
	view := map[int64]viewed{}
	for rows.Next() {
		var id int64
		var v viewed
		check(rows.Scan(&id, &v.time, &v.arrived))
		v.rows = view[id].rows + 1
		view[id] = v
	}
	if err := rows.Err(); err != nil {
		panic(&breach{"readable", err})
	}
	return view
}

// checkpoint has the other program copy the site's log into its file, as SQLite's tools do unasked.
func (w *world) checkpoint() {
	mode := oneOf(w, "PASSIVE", "TRUNCATE")
	_, err := w.app.beside.Exec("PRAGMA wal_checkpoint(" + mode + ")")
	w.note("%s: %v", mode, err)
}
