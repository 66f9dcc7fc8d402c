package frame

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"time"

	"flipdeck/assets"
	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/storage/safefile"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols"
	"flipdeck/ui/internal/words"
)

func (f *Frame) about() {
	const none, indent = -1, 20
	licences := assets.Licences()
	open := none
	dialog := &kit.Dialog{Title: "About Flipdeck", Width: 680, Cancel: "Close", Body: func(form *kit.Form) {
		row := form.Row(48)
		form.Logo(row.CutLeft(48))
		row.CutLeft(14)
		form.Left("Flipdeck "+f.version, row.CutTop(26), kit.Bold(kit.Title), form.Text)
		form.Left("Sets up and watches networks of devices on serial lines.", row, kit.Plain(kit.Body), form.Muted)
		form.Say("It includes this work of others. Choose any to read its licence.")
		for i, l := range licences {
			row := form.CutTop(26)
			arrow, next := "right", i
			if open == i {
				arrow, next = "down", none
			}
			form.Glow(form.Spot(l.Of, row.Inset(-5, 0), func() { open = next }), 4)
			form.Icon(arrow, row.CutLeft(indent).X, row.MidY(), 14, form.Muted)
			form.Left(l.Of, row, kit.Plain(kit.Body), form.Text)
			if open == i {
				text := kit.At(form.X+indent, form.Y, form.W-indent, 0)
				form.Row(form.Paragraph(l.Text, text, kit.Plain(kit.Label), form.Muted) - form.Y)
			}
		}
	}}
	dialog.Show(nil)
}

func (f *Frame) saveDiagnostics() {
	target := fileform.NewTarget(f.window, "Flipdeck diagnostics "+time.Now().Format(time.DateOnly)+".txt")
	dialog := &kit.Dialog{Title: "Save a diagnostics file", Width: 560, Body: func(form *kit.Form) {
		target.Place(form)
		form.Hint("It is plain text: the version, the ports, the names, settings and states of networks and devices, " +
			"and the log. It holds no keys, passwords or history.")
	}}
	dialog.Action("Save", func() error {
		return target.Confirm(func(path string) {
			snapshot := &engine.Snapshot{}
			guard := func(string) error { return nil }
			if f.desk != nil {
				snapshot = f.desk.Snapshot
				guard = f.desk.History.CheckNotOwn
			}
			f.sites.Go(func() {
				err := guard(path)
				if err == nil {
					err = safefile.Write(path, safefile.Ordinary, func(w io.Writer) error {
						_, err := w.Write(f.diagnostics(snapshot))
						return err
					})
				}
				f.post(func() {
					dialog.Problem = words.Explain(err)
					if err == nil {
						f.notice = &kit.Banner{Tone: kit.Good, Title: "Saved " + path}
						dialog.Close()
					}
					kit.Redraw()
				})
			})
		})
	})
	dialog.Show(target.Name)
}

// diagnostics names each thing that it writes, so that no sealed key or later secret can slip in with a whole struct.
func (f *Frame) diagnostics(s *engine.Snapshot) []byte {
	var b bytes.Buffer
	say := func(format string, args ...any) { fmt.Fprintf(&b, format+"\n", args...) }
	say("Flipdeck %s, %s, %s/%s, at %s",
		f.version, runtime.Version(), runtime.GOOS, runtime.GOARCH, time.Now().Format(time.RFC3339))
	ports, err := line.Ports()
	say("Ports: %v", ports)
	say("\nSite %q: %d events, %d bytes, read-only %v, retention %+v, %d rules, %d open alarms",
		s.Name, s.Events, s.Size, s.ReadOnly, s.Retention, len(s.Rules), len(s.Alarms))
	faults := errors.Join(err, s.StoreFault, s.KeyFault, s.Decoding.Err)
	for _, c := range protocols.Conditions(s) {
		faults = errors.Join(faults, c.Fault)
	}
	if faults != nil {
		say("Faults: %v", faults)
	}
	for _, to := range s.Notifications.Destinations {
		say("%s to %s: %+v, muted %v", to.Kind.Title(), to.Server, to.Status, s.Notifications.Muted)
	}
	if to := s.Forwarding; to.URL != "" {
		say("Forwarding to %s: %s, with a backlog of %d", to.URL, cmp.Or(to.Fault, "no fault"), to.Backlog)
	}
	for _, n := range s.Networks {
		say("\nNetwork %q: %s at %s (%s), %d baud, parity %s, %d stop bits, RTS %v, "+
			"dialect %d, frame size %d, interval %v, timeout %v, turnaround %v: %v",
			n.Name, n.Protocol, n.Endpoint, n.Adapter, n.Baud, n.Parity, n.StopBits, n.RTS,
			n.Dialect, n.FrameSize, n.Interval, n.Timeout, n.Turnaround, n.State)
		for _, a := range n.Advice() {
			say("  %s", a.Finding)
		}
		for _, d := range n.Devices {
			say("  %d %q, profile %q: %s; %d of %d polls answered in %v, %d damaged",
				d.Address, d.Name, d.Profiles, strings.TrimSpace(string(d.Health)+" "+d.Reason),
				d.Quality.Answered, d.Quality.Polls(), d.Quality.ReplyTime, d.Quality.Damaged)
		}
	}
	for _, path := range []string{f.home.LogFile(), f.home.CrashFile()} {
		text, _ := os.ReadFile(path) // there may be none
		say("\n--- %s\n%s", path, text)
	}
	return b.Bytes()
}
