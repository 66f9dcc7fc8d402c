package export

import (
	"context"
	"io"
	"math"
	"strconv"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/safefile"
)

// AlarmOptions choose which alarms are written, and how.
type AlarmOptions struct {
	Filter storage.AlarmFilter
	Only   func(storage.Alarm) bool // narrows that further, if set
	Format Format
	Zone   *time.Location // time.Local if nil
}

// WriteAlarms writes a row for each alarm, newest first, and returns how many.
func WriteAlarms(ctx context.Context, history *storage.Reader, w io.Writer, o AlarmOptions) (count int64, err error) {
	err = o.Format.write(ctx, w, look{o.Zone, "Alarms", toMilliseconds}, func(out *sheet) error {
		count, err = o.writeTo(ctx, history, out)
		return err
	})
	return count, err
}

func (o AlarmOptions) writeTo(ctx context.Context, history *storage.Reader, out *sheet) (count int64, err error) {
	out.header("alarm", "rule", "priority", "network", "address", "device", "text", "value",
		"raised", "acknowledged", "cleared", "comment", "shelved_until")
	err = history.Consistent(ctx, func(history *storage.Reader) error {
		names, err := history.Names(ctx)
		if err != nil {
			return err
		}
		for a, err := range history.ScanAlarms(ctx, o.Filter, math.MaxInt64) {
			if err != nil {
				return err
			}
			if o.Only == nil || o.Only(a) {
				out.alarm(a, names)
				count++
			}
		}
		return nil
	})
	return count, err
}

func (s *sheet) alarm(a storage.Alarm, names *storage.Catalog) {
	number := func(n int64, given bool) {
		if given {
			s.buffer = strconv.AppendInt(s.buffer, n, 10)
		}
		s.buffer = append(s.buffer, s.separator)
	}
	text := func(text string) { s.buffer = s.text(s.buffer, text) }
	moment := func(t storage.Millis) {
		if t.IsZero() {
			text("")
		} else {
			s.buffer = s.time(s.buffer, t.Time)
		}
	}
	device := names.Devices[a.Device]
	number(a.ID, true)
	number(a.Rule, a.Rule > 0)
	text(a.Priority.String())
	text(names.Networks[a.Network].Name)
	number(int64(device.Address), a.Device != 0)
	text(device.Name)
	text(a.Text)
	text(a.Value)
	moment(a.Raised)
	moment(a.Acknowledged)
	moment(a.Cleared)
	text(a.Comment)
	moment(a.Shelved)
	s.end(a.Raised.Time)
}

// AlarmsToFile writes alarms to a file, whole or not at all.
func AlarmsToFile(ctx context.Context, history *storage.Reader, path string, o AlarmOptions) (count int64, err error) {
	if err := history.CheckNotOwn(path); err != nil {
		return 0, err
	}
	err = safefile.Write(path, safefile.Ordinary, func(w io.Writer) error {
		count, err = WriteAlarms(ctx, history, w, o)
		return err
	})
	return count, err
}
