package netmap

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/storage/record"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/deviceform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/protocols/window"
	"flipdeck/ui/internal/words"
)

const (
	chartHeight  = 124
	recentEvents = 4
	panelInset   = 15
)

// panel shows one device: its values, a live chart, recent events, line quality and commands.
type panel struct {
	*kit.Pane
	desk    *desk.Desk
	device  int64
	close   func()
	charted visual.Signal // the zero signal is the device's first
	view    desk.Query[question, answer]
	command visual.CommandForm
	own     visual.Panel // the protocol's part, once the device has been drawn, if it has one
}

func signalOf(r engine.Reading) visual.Signal {
	if r.Shape == record.Text {
		return visual.Signal{Port: r.Port, Event: r.Event}
	}
	return visual.Signal{Port: r.Port, Event: r.Event, Field: r.Name}
}

type question struct {
	signal  visual.Signal
	options desk.Look
}

type answer struct {
	picture *chart.Picture // nil if there is nothing to chart
	span    string
	recent  []record.Event
}

func newPanel(d *desk.Desk, device int64, close func()) *panel {
	p := &panel{desk: d, device: device, close: close}
	p.Pane = kit.NewPane(p.draw)
	return p
}

// ownPart returns what a protocol adds to the panel, or nil.
func (pn *panel) ownPart(protocol string) visual.Panel {
	if newPart := window.PartOf(protocol).NewPanel; pn.own == nil && newPart != nil {
		chart := func(s visual.Signal) { pn.charted = s }
		pn.own = newPart(visual.Host{Desk: pn.desk, Chart: chart, Reveal: pn.Reveal})
	}
	return pn.own
}

func (pn *panel) draw(p *kit.Pen) {
	n, d := pn.desk.Find(pn.device)
	if d == nil {
		return
	}
	f := p.Form(p.Bounds.Inset(panelInset, 0))
	readings := d.Readings()
	charted := pn.charted
	isCharted := func(r engine.Reading) bool { return signalOf(r) == charted }
	if len(readings) > 0 && !slices.ContainsFunc(readings, isCharted) {
		charted = signalOf(chief(readings))
	}
	// New events show within half a second, and the time axis moves on even without them.
	q := question{charted, desk.LookOf(p, f.W, chartHeight)}
	device := d.Device
	ask := func(ctx context.Context) (answer, error) { return load(ctx, pn.desk.History, device, q) }
	pn.view.Ask(pn.desk, q, pn.desk.Taken.UnixMilli()/400, ask)

	pn.heading(f, n, d)
	own := pn.ownPart(n.Protocol)
	if own == nil || !own.ListsValues(d) {
		pn.values(f, d, readings, charted)
	}
	pn.chart(f, d, charted)
	if own != nil {
		own.Draw(f, d, charted)
	}
	pn.events(f, d)
	quality(f, d)
	if engine.ProtocolNamed(n.Protocol).Compose == nil {
		pn.command.Draw(f, pn.desk, d, pn.ScrollToEnd)
	}
	f.Reach(f.Y)
}

func load(ctx context.Context, history *storage.Reader, device storage.Device, q question) (a answer, err error) {
	series, err := history.DeviceSeries(ctx, device.ID)
	if err != nil {
		return a, err
	}
	a.recent, err = history.Recent(ctx, series, recentEvents)
	if err != nil {
		return a, err
	}
	catalog := &storage.Catalog{Series: series, Devices: map[int64]storage.Device{device.ID: device}}
	isOther := func(s storage.Signal) bool {
		return visual.Signal{Port: s.Port, Event: s.Event, Field: s.Field.Name} != q.signal
	}
	signals := slices.DeleteFunc(catalog.Signals(), isOther)
	if len(signals) == 0 {
		return a, nil
	}
	// A new device fills the chart within minutes, and one that has been quiet still shows its last values.
	now := time.Now()
	span := time.Hour
	first, last := storage.Extent(signals[0].Series)
	a.span = "last hour"
	switch {
	case now.Sub(first) < 2*time.Minute:
		span, a.span = 2*time.Minute, "last 2 min"
	case now.Sub(first) < 15*time.Minute:
		span, a.span = 15*time.Minute, "last 15 min"
	case now.Sub(last) > 23*time.Hour:
		span, a.span = 30*24*time.Hour, "last 30 days"
	case now.Sub(last) > 50*time.Minute:
		span, a.span = 24*time.Hour, "last day"
	}
	data, err := chart.Load(ctx, history, catalog, signals, now.Add(-span), now, q.options.Width/2)
	if err == nil {
		a.picture = chart.Draw(data, q.options.Options(chart.Compact))
	}
	return a, err
}

// title stays above the panel as that scrolls, so that it is always plain which device a command will go to.
func (pn *panel) title(p *kit.Pen, row kit.Box) {
	_, d := pn.desk.Find(pn.device)
	if pn.Top() > 0 {
		p.Rule(kit.At(row.X, row.Bottom()-1, row.W, 1))
	}
	row = kit.At(row.X+panelInset, row.Y+6, row.W-24, 28)
	closeBox := row.CutRight(28)
	menuBox := row.CutRight(28)
	mark := desk.HealthMark(p, d.Health)
	row.CutRight(kit.Bold(kit.Label).Width(string(d.Health)) + 30)
	titleEnd := p.Left(d.Title(), row, kit.Bold(kit.Title), p.Text)
	desk.State(p, string(d.Health), mark, titleEnd+10, row.MidY()+1, kit.Label)
	p.MenuButton(kit.Button{Label: "Device menu", Icon: "more", IconOnly: true, Emphasis: kit.Bare}, menuBox,
		func() []kit.Item { return deviceform.DeviceMenu(pn.desk, d.Device) })
	closer := kit.Button{Label: "Close panel", Icon: "close", IconOnly: true, Emphasis: kit.Bare, Do: pn.close}
	p.Button(closer, closeBox)
}

func (pn *panel) heading(f *kit.Form, n *engine.Network, d *engine.Device) {
	facts := []string{n.Name, fmt.Sprint("address ", d.Address), d.Location}
	protocol := engine.ProtocolOf(n.Network)
	if protocol.Profiles {
		facts = append(facts, "profile "+cmp.Or(string(d.Profiles), "none"))
	}
	facts = slices.DeleteFunc(facts, func(s string) bool { return s == "" })
	f.CutTop(f.Paragraph(strings.Join(facts, " · "), f.Box, kit.Plain(kit.Label), f.Muted) - f.Y + 9)

	for _, a := range pn.desk.Alarms {
		b := kit.Banner{
			Tone:   kit.Trouble,
			Title:  words.Capital(words.Alarm(a)),
			Detail: "since " + words.When(a.Raised.Time, pn.desk.Taken),
		}
		if a.Acknowledged.IsZero() {
			acknowledge := func() { pn.desk.Do(engine.Acknowledge{a.ID}, nil) }
			b.Buttons = []kit.Button{{Label: "Acknowledge", Icon: "check", IconOnly: true, Do: acknowledge}}
		} else {
			b.Detail += ", acknowledged"
		}
		if a.Device == d.ID && a.Active() {
			f.Notice(b)
		}
	}
	switch d.Health {
	case engine.Offline:
		f.Notice(kit.Banner{
			Tone:   kit.Caution,
			Title:  "No answer for " + words.Length(pn.desk.Taken.Sub(d.Since)),
			Detail: offlineAdvice(d, protocol.Keys),
		})
	case engine.NotLogged:
		f.Notice(kit.Banner{
			Tone:   kit.Caution,
			Title:  "Events cannot be stored",
			Detail: "It is not polled until they can, so these values are not current.",
		})
	case engine.Warning:
		f.Notice(kit.Banner{Tone: kit.Caution, Title: d.Reason})
	}
	pn.profileHelp(f, d, protocol.Profiles)
}

func offlineAdvice(d *engine.Device, hasKey bool) string {
	switch {
	case d.Reason != "":
		return words.Sentence(d.Reason)
	case hasKey:
		return "Check its power, wiring, address and key."
	}
	return "Check its power, wiring and address."
}

func (pn *panel) values(f *kit.Form, d *engine.Device, readings []engine.Reading, charted visual.Signal) {
	const across, most = 3, 24
	f.Fill(kit.At(0, f.CutTop(8).Y, f.Bounds.W, 1), f.Border)
	raw := slices.ContainsFunc(readings, func(r engine.Reading) bool { return r.Name == record.FieldRaw })
	leadsWithFigure := len(readings) > 0 && readings[0].Shape != record.Text && readings[0].Shape != ""
	if leadsWithFigure {
		isText := func(r engine.Reading) bool { return r.Shape == record.Text }
		readings = slices.DeleteFunc(slices.Clone(readings), isText)
	}
	if len(readings) == 0 {
		f.Left("It has reported no events yet.", f.CutTop(24), kit.Plain(kit.Label), f.Muted)
	}
	for some := range slices.Chunk(readings[:min(len(readings), most)], across) {
		row := f.CutTop(50)
		for _, r := range some {
			cell := row.CutLeft((f.W + 16) / float32(max(len(some), min(len(readings), across))))
			cell.W -= 12
			label := r.Name
			colour := f.Muted
			if label == "" || label == record.FieldRaw {
				label = "last event"
			}
			if signalOf(r) == charted && len(readings) > 1 {
				colour = f.Accent
			}
			whole := cell
			f.Left(words.Label(label), cell.CutTop(19), kit.Plain(kit.Label), colour)
			value, unit := shown(r)
			writeValue(f.Pen, value, unit, cell.CutTop(28), kit.Bold(kit.Value), kit.Plain(kit.Label), f.Text)
			f.Glow(f.Spot("Chart "+words.Label(label), whole.Inset(-5, 0), func() { pn.charted = signalOf(r) }), 6)
		}
	}
	if raw {
		advice := "Its profile does not explain some events, so they are kept raw."
		if len(d.Uses) == 0 {
			advice = "Its events are kept raw. To see their values, give it a profile."
		}
		f.CutTop(f.Paragraph(advice, f.Box, kit.Plain(kit.Label), f.Muted) - f.Y)
	}
	f.CutTop(8)
}

func (pn *panel) chart(f *kit.Form, d *engine.Device, charted visual.Signal) {
	a := pn.view.Answer
	title := "Chart"
	if a.picture != nil {
		title = a.picture.Lanes[0].Lines[0].Quantity() + ", " + a.span
	}
	row := visual.Section(f, title)
	f.Link("Open in History", &row, func() {
		pn.desk.ShowHistory(func(s storage.Signal) bool {
			return s.Device.ID == d.ID && s.Port == charted.Port && s.Event == charted.Event
		}, time.Time{})
	})
	box := f.CutTop(chartHeight)
	f.CutTop(5)
	if a.picture != nil {
		f.Picture(a.picture.Image, box)
	} else if pn.view.Ready {
		f.Centred("The chart starts with the first value.", box, kit.Plain(kit.Label), f.Muted)
	}
}

func (pn *panel) events(f *kit.Form, d *engine.Device) {
	head := visual.Section(f, "Recent events")
	f.Link("Show all", &head, func() { pn.desk.ShowEvents(d.ID) })
	rows := f.CutTop(recentEvents*visual.ListRow + 10)
	rows.CutTop(2)
	if pn.view.Ready && len(pn.view.Answer.recent) == 0 {
		f.Left("None yet.", rows.CutTop(visual.ListRow), kit.Plain(kit.Label), f.Muted)
	}
	for _, e := range pn.view.Answer.recent {
		row := rows.CutTop(visual.ListRow)
		when := e.Time.Format(time.TimeOnly)
		colour := f.Text
		if pn.desk.Taken.Sub(e.Time) > 20*time.Hour {
			when = e.Time.Format("2 Jan")
		}
		if e.Kind == record.Gap {
			colour = f.Amber
		}
		f.Left(when, row.CutLeft(68), kit.Mono(kit.Small), f.Muted)
		row.CutLeft(f.Left(e.Name, kit.At(row.X, row.Y, 90, row.H), kit.Plain(kit.Label), colour) + 10 - row.X)
		f.Right(e.Worded(), row, kit.Plain(kit.Label), colour)
	}
}

func quality(f *kit.Form, d *engine.Device) {
	q := d.Quality
	verdict := "Good, last hour"
	colour := f.Muted
	figures := []string{
		fmt.Sprintf("%.1f %%", 100*float64(q.Answered)/float64(q.Polls())),
		words.Length(q.ReplyTime),
		words.Count(q.Damaged, "frame"),
	}
	switch {
	case q.Answered == 0:
		verdict = "No replies yet"
		figures[0], figures[1] = "–", "–"
	case !d.Health.Answers():
		verdict = "While it answered"
	case q.Poor():
		verdict, colour = "Poor, last hour", f.Amber
	}
	f.Right(verdict, visual.Section(f, "Line quality"), kit.Plain(kit.Label), colour)
	row := f.CutTop(54)
	for i, label := range []string{"Answered", "Reply time", "Damaged"} {
		cell := row.CutLeft((f.W+16)/3).Inset(0, 3)
		f.Left(label, cell.CutTop(20), kit.Plain(kit.Label), f.Muted)
		f.Left(figures[i], cell.CutTop(20), kit.Bold(kit.Body), f.Text)
	}
}
