package cli

import (
	"context"
	"fmt"
	"strings"
	"unicode"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// eventPrinter prints each event once it is stored, in order of arrival. A nil one prints nothing.
type eventPrinter struct {
	*app
	through int64
}

// newEventPrinter returns a printer of what is stored from now on.
func (a *app) newEventPrinter() *eventPrinter {
	p := &eventPrinter{app: a}
	_ = a.read(func(r *storage.Reader) (err error) { // opening the site to run it tells of any fault
		p.through, err = r.LastID(a.ctx)
		return err
	})
	return p
}

func (p *eventPrinter) catchUp(history *storage.Reader) error {
	if p == nil {
		return nil
	}
	ctx := context.WithoutCancel(p.ctx) // the last events are printed after an interrupt
	for {
		events, through, err := history.Since(ctx, p.through)
		if err != nil || through == p.through {
			return err
		}
		names, err := history.Names(ctx)
		if err != nil {
			return err
		}
		for i := range events {
			if _, err := fmt.Fprintln(p.Stdout, eventLine(names, &events[i])); err != nil {
				return err
			}
		}
		p.through = through
	}
}

// eventLine returns an event's time, place, device, kind, name and values, with tabs between them.
func eventLine(names *storage.Catalog, e *record.Event) string {
	place := names.Networks[e.Network].Name
	title := ""
	if d, ok := names.Devices[e.Device]; ok {
		place = fmt.Sprint(place, "/", d.Address)
		title = d.Title()
	}
	when := e.Time.Format("2006-01-02T15:04:05.000Z07:00")
	columns := []string{when, place, title, string(e.Kind), e.Name, e.Summary()}
	for i, column := range columns {
		columns[i] = strings.Map(harmless, column)
	}
	return strings.Join(columns, "\t")
}

// harmless keeps a device's text from breaking the line, or giving orders to the terminal.
func harmless(r rune) rune {
	if unicode.IsControl(r) {
		return ' '
	}
	return r
}
