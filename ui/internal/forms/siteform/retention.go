package siteform

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// retentionEditor is the dialog that says when old events are deleted.
type retentionEditor struct {
	desk       *desk.Desk
	dialog     *kit.Dialog
	days, size *kit.Entry
	oldest     desk.Query[bool, time.Time]
}

// EditRetention opens the dialog that says when old events are deleted.
func EditRetention(d *desk.Desk) {
	limit := func(label string, value int) *kit.Entry {
		return kit.NewEntry(label, strings.TrimLeft(strconv.Itoa(value), "0"), "No limit")
	}
	e := &retentionEditor{
		desk: d,
		days: limit("Keep events for, days", d.Retention.Days),
		size: limit("Keep the site under, MB", d.Retention.MB),
	}
	e.oldest.Ask(d, true, 0, func(ctx context.Context) (time.Time, error) {
		series, err := d.History.AllSeries(ctx)
		first, _ := storage.Extent(series)
		return first, err
	})
	e.dialog = &kit.Dialog{Title: "Retention", Width: 520, Body: e.place, Busy: e.oldest.Busy}
	e.dialog.Action("Save", e.save)
	e.dialog.Show(e.days)
}

func (e *retentionEditor) place(f *kit.Form) {
	about := "The site takes " + words.Bytes(e.desk.Size) + "."
	if oldest := e.oldest.Answer; !oldest.IsZero() {
		about += " Its oldest event is from " + oldest.Format("2 Jan 2006 15:04") + "."
	}
	f.Say(about)
	f.Columns(kit.In(e.days), kit.In(e.size))
	f.Hint("Leave both empty to keep every event. Devices, keys, profiles and notes are never deleted.")
	if r, err := e.limits(); err == nil {
		f.Notice(kit.Banner{Title: words.Retention(r.Days, r.MB)})
	}
}

func (e *retentionEditor) limits() (engine.Retention, error) {
	days, daysErr := limitIn(e.days)
	size, sizeErr := limitIn(e.size)
	r := engine.Retention{Days: days, MB: size}
	if err := errors.Join(daysErr, sizeErr); err != nil {
		return r, err
	}
	return r, r.Check()
}

// limitIn returns the number in an entry, or 0 if that is empty.
func limitIn(e *kit.Entry) (int, error) {
	limit, err := strconv.Atoi("0" + strings.TrimSpace(e.Text))
	if err != nil {
		return 0, fmt.Errorf("%q is not a whole number", e.Text)
	}
	return limit, nil
}

// deletesAtOnce reports whether the site may hold events that some limits would not keep.
func (e *retentionEditor) deletesAtOnce(r engine.Retention) bool {
	d := e.desk
	oldest := e.oldest.Answer
	tooOld := r.Days > 0 && d.Events > 0 && oldest.Before(d.Taken.AddDate(0, 0, -r.Days))
	tooLarge := r.MB > 0 && d.Size > int64(r.MB)*1e6
	return tooOld || tooLarge || d.Endangered(r)
}

func (e *retentionEditor) save() error {
	r, err := e.limits()
	if err != nil {
		return err
	}
	submit := func() { e.desk.Submit(e.dialog, r, nil) }
	if !e.deletesAtOnce(r) {
		submit()
		return nil
	}
	warning := " Some go at once, and cannot be brought back. Save a copy of the site first if you may need them."
	if e.desk.Endangered(r) {
		warning += " Among the first to go are events that have not been forwarded."
	}
	kit.Confirm("Delete old events now?", words.Retention(r.Days, r.MB)+warning,
		kit.Button{Label: "Delete them", Emphasis: kit.Danger, Do: submit})
	return nil
}
