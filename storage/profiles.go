package storage

import "context"

// Profile is the text of a profile file.
type Profile struct{ Name, Source string }

// ProfileText is a text that a profile has had.
type ProfileText struct {
	Profile
	Saved      Millis // zero where that is not known
	AfterEvent int64  // it decoded the events that arrived after the one with this id
}

// Profiles returns all profiles by name.
func (r *Reader) Profiles(ctx context.Context) ([]Profile, error) {
	return collect(ctx, r.pool, func(p *Profile) []any { return []any{&p.Name, &p.Source} },
		"SELECT name, source FROM profiles ORDER BY name")
}

// ProfileTexts returns every text that any profile has had, oldest first.
func (r *Reader) ProfileTexts(ctx context.Context) ([]ProfileText, error) {
	columns := func(p *ProfileText) []any { return []any{&p.Name, &p.Source, &p.Saved, &p.AfterEvent} }
	return collect(ctx, r.pool, columns,
		"SELECT name, source, saved, after_event FROM profile_texts ORDER BY id")
}

// SaveProfile adds or replaces a profile. The text that it had is kept.
func (c Change) SaveProfile(p Profile) error {
	const keep = `INSERT INTO profile_texts (name, source, saved, after_event) SELECT ?1, ?2, ?3, ?4
		WHERE ?2 IS NOT (SELECT source FROM profile_texts WHERE name = ?1 COLLATE NOCASE ORDER BY id DESC LIMIT 1)`
	if err := c.appender.load(c.tx); err != nil {
		return err
	}
	if _, err := c.tx.Exec(keep, p.Name, p.Source, c.appender.clock.Seen, c.appender.lastID); err != nil {
		return err
	}
	_, err := c.tx.Exec("INSERT OR REPLACE INTO profiles VALUES (?, ?)", p.Name, p.Source)
	return err
}

// DeleteProfile removes a profile. Its texts are kept.
func (c Change) DeleteProfile(name string) error {
	_, err := c.tx.Exec("DELETE FROM profiles WHERE name = ?", name)
	return err
}
