package storage

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"
	"time"

	"flipdeck/storage/record"
	"flipdeck/storage/vault"
)

// Network is one line with one protocol.
type Network struct {
	ID           int64
	Name         string
	Protocol     string
	Endpoint     string // a serial port, or a URL such as tcp://host:port
	Adapter      string // the USB identity of the serial port, by which it is found again under another name
	Baud         int
	Parity       string // "none", "even" or "odd"
	StopBits     int
	RTS          bool // raise RTS while sending, for adapters that do not switch direction themselves
	Dialect      int
	FrameSize    int           // frames are padded to this size
	Interval     time.Duration // between polls of a device that is caught up
	Timeout      time.Duration // for the first byte of a reply; 0 is automatic
	Turnaround   time.Duration // between a reply and the next request
	OldWrites    bool          // let a device with an old schema be written to
	DiscoveryKey vault.Sealed  // empty for the well-known key
	Paused       bool
	Removed      bool
	Options      NetworkOptions
}

const networkColumns = `id, name, protocol, endpoint, adapter, baud, parity, stop_bits, rts, dialect, frame_size,
	interval, timeout, turnaround, old_writes, discovery_key, paused, removed, options`

func (n *Network) columns() []any {
	return []any{
		&n.ID, &n.Name, &n.Protocol, &n.Endpoint, &n.Adapter, &n.Baud, &n.Parity, &n.StopBits, &n.RTS, &n.Dialect,
		&n.FrameSize, &n.Interval, &n.Timeout, &n.Turnaround, &n.OldWrites, &n.DiscoveryKey, &n.Paused, &n.Removed,
		&n.Options,
	}
}

// Device is one box on a network.
type Device struct {
	ID         int64
	Network    int64
	Address    int
	Name       string
	Location   string
	Profiles   ProfileNames
	Ports      uint8        // a bit for each port that it announced
	Key        vault.Sealed // empty for the well-known key
	PendingKey vault.Sealed // a key that it may or may not have received
	Keyed      Millis       // when it got Key for its own; zero while that is a discovery key
	KeyMade    bool         // Flipdeck made Key, so nobody else has a copy
	Unverified bool         // it claimed its address, but could not be polled to check that it is alone there
	Paused     bool
	Removed    bool
}

const deviceColumns = "id, network, address, name, location, profiles, ports, key, pending_key, keyed, key_made, " +
	"unverified, paused, removed"

func (d *Device) columns() []any {
	return []any{
		&d.ID, &d.Network, &d.Address, &d.Name, &d.Location, &d.Profiles, &d.Ports, &d.Key, &d.PendingKey, &d.Keyed,
		&d.KeyMade, &d.Unverified, &d.Paused, &d.Removed,
	}
}

// Title returns the device's name, or a stand-in if it has none.
func (d Device) Title() string {
	if d.Name == "" {
		return fmt.Sprint("Device ", d.Address)
	}
	return d.Name
}

// ProfileNames are the names of a device's profiles, joined with "+".
type ProfileNames string

// List returns the names one by one.
func (p ProfileNames) List() (names []string) {
	for name := range strings.SplitSeq(string(p), "+") {
		name = strings.TrimSpace(name)
		if name != "" {
			names = append(names, name)
		}
	}
	return names
}

// Has reports whether a profile is among them, in any letter case.
func (p ProfileNames) Has(profile string) bool {
	return slices.ContainsFunc(p.List(), func(name string) bool { return strings.EqualFold(name, profile) })
}

// Millis is a time that is stored as milliseconds since 1970, with 0 for none.
type Millis struct{ time.Time }

// Value implements driver.Valuer.
func (m Millis) Value() (driver.Value, error) {
	if m.IsZero() {
		return int64(0), nil
	}
	return m.UnixMilli(), nil
}

// Scan implements sql.Scanner.
func (m *Millis) Scan(value any) error {
	ms, ok := value.(int64)
	if !ok {
		return ErrDamaged
	}
	*m = Millis{}
	if ms != 0 {
		m.Time = time.UnixMilli(ms)
	}
	return nil
}

// Networks returns all networks, removed ones too, in the order in which they were added.
func (r *Reader) Networks(ctx context.Context) ([]Network, error) {
	return collect(ctx, r.pool, (*Network).columns, "SELECT "+networkColumns+" FROM networks ORDER BY id")
}

// Devices returns all devices, removed ones too, by network and address.
func (r *Reader) Devices(ctx context.Context) ([]Device, error) {
	const query = "SELECT " + deviceColumns + " FROM devices ORDER BY network, address, id"
	return collect(ctx, r.pool, (*Device).columns, query)
}

// Setting names one of the site's own values.
type Setting string

// The settings.
const (
	SiteName    Setting = "name"
	MasterKey   Setting = "master-key" // the id of the master key that seals new keys
	LastBackup  Setting = "last-backup"
	RotateByUse Setting = "rotate-by-use"
	RotateDays  Setting = "rotate-days"
	KeepDays    Setting = "keep-days"
	KeepMB      Setting = "keep-mb"
	ProtoFolder Setting = "proto-folder"
	Broker      Setting = "broker"
	Live        Setting = "live" // the running engine's state, for a window that follows it
)

// Settings returns the settings that have been set.
func (r *Reader) Settings(ctx context.Context) (map[Setting]string, error) {
	columns := func(row *[2]string) []any { return []any{&row[0], &row[1]} }
	rows, err := collect(ctx, r.pool, columns, "SELECT name, value FROM settings")
	settings := map[Setting]string{}
	for _, row := range rows {
		settings[Setting(row[0])] = row[1]
	}
	return settings, err
}

// Change is a transaction on a site's configuration.
type Change struct {
	tx       *sql.Tx
	appender *appender
}

// Change makes all of the changes durably, or none. The work runs on the writer's goroutine while the caller waits.
func (s *Site) Change(work func(Change) error) error {
	return s.do(func(tx *sql.Tx) error {
		if err := work(Change{tx, s.appender}); err != nil {
			return err
		}
		return increment(tx, Changes)
	})
}

// Set stores a setting.
func (c Change) Set(name Setting, value string) error {
	_, err := c.tx.Exec("INSERT OR REPLACE INTO settings VALUES (?, ?)", name, value)
	return err
}

// Log stores events with the change.
func (c Change) Log(events ...record.Event) error { return c.appender.append(c.tx, events, nil) }

// SaveNetwork updates a network, or adds it and sets its ID if that is 0.
func (c Change) SaveNetwork(n *Network) error {
	return c.save("networks", networkColumns, n.columns(), &n.ID)
}

// SaveDevice updates a device, or adds it and sets its ID if that is 0. Any key that leaves its row is kept.
func (c Change) SaveDevice(d *Device) error {
	if err := c.keepDisplacedKeys(*d); err != nil {
		return err
	}
	if err := c.followNetwork(*d); err != nil {
		return err
	}
	return c.save("devices", deviceColumns, d.columns(), &d.ID)
}

// followNetwork moves the history of a device that is about to be saved on another network. History shows the address
// that a device has now, which on its old network may be another's.
func (c Change) followNetwork(d Device) error {
	moves, err := list(c.tx, only[int64], "SELECT id FROM devices WHERE id = ? AND network <> ?", d.ID, d.Network)
	if len(moves) == 0 {
		return err
	}
	c.appender.forget()
	c.appender.edited = true
	_, err = c.tx.Exec("UPDATE series SET network = ? WHERE device = ?", d.Network, d.ID)
	return err
}

func (c Change) save(table, columns string, values []any, id *int64) error {
	marks := "(nullif(?1, 0)"
	for i := range values[1:] {
		marks += fmt.Sprint(", ?", i+2)
	}
	query := fmt.Sprintf("INSERT INTO %s (%s) VALUES %s) ON CONFLICT (id) DO UPDATE SET (%[2]s) = %[3]s) RETURNING id",
		table, columns, marks)
	return c.tx.QueryRow(query, values...).Scan(id)
}

// MoveHistory gives all of one device's history, and its alarm rules, to another.
func (c Change) MoveHistory(from, to int64) error {
	c.appender.forget()
	c.appender.edited = true
	const move = "UPDATE series SET device = ? WHERE device = ?; UPDATE rules SET device = ? WHERE device = ?"
	if _, err := c.tx.Exec(move, to, from, to, from); err != nil {
		return err
	}
	return c.moveViews(from, to)
}
