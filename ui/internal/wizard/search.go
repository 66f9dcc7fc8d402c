package wizard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/storage"
	"flipdeck/ui/internal/forms/networkform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/visual"
	"flipdeck/ui/internal/protocols/window"
	"flipdeck/ui/internal/words"
)

// searchStep runs the search, and shows devices as they appear.
type searchStep struct {
	w      *Wizard
	rows   *kit.Pane
	cancel context.CancelFunc // set while a search or a sweep runs
	halt   context.CancelFunc // ends that early, and keeps what it has found
	before *driver.Search     // the network's last search, which is not this one
	fault  error
	narrow bool // the table has no room for reply times

	trying    string // the settings that a sweep is trying
	swept     float64
	sweptFrom *storage.Network // the settings that the network had, if this search is a sweep
}

func newSearchStep(w *Wizard) step {
	s := &searchStep{w: w}
	s.rows = kit.NewPane(s.drawRows)
	return s
}

// search returns how the search stands.
func (s *searchStep) search() *driver.Search {
	n := s.w.line()
	hasBegun := n != nil && n.Search != nil && n.Search != s.before
	if hasBegun {
		return n.Search
	}
	return &driver.Search{Round: 1, Listening: true, Scan: !s.w.fields.Protocol().Keys}
}

func (s *searchStep) enter() {
	if n := s.w.line(); n != nil && engine.SweepsFirst(n) {
		s.sweep()
		return
	}
	s.sweptFrom = nil
	d := s.w.desk
	id := s.w.network
	s.run(func(ctx context.Context) (*driver.Search, error) {
		return engine.Search(ctx, d.Engine(), engine.Discover{Network: id})
	})
}

func (s *searchStep) sweep() {
	d := s.w.desk
	n := s.w.line().Network
	s.sweptFrom = &n
	s.run(func(ctx context.Context) (*driver.Search, error) {
		return engine.Sweep(ctx, d.Engine(), n, func(trial storage.Network, done float64) {
			d.Post(func() { s.trying, s.swept = words.Trial(trial, n), done })
		})
	})
}

func (s *searchStep) run(search func(context.Context) (*driver.Search, error)) {
	w := s.w
	s.fault = nil
	s.trying = ""
	if w.line() != nil {
		s.before = w.line().Search
	}
	halted, halt := context.WithCancel(context.Background())
	s.halt = halt
	s.cancel = w.desk.Go(func(ctx context.Context) func() {
		defer halt()
		defer context.AfterFunc(ctx, halt)()
		_, err := search(halted)
		return func() {
			s.cancel = nil
			s.fault = err
			s.trying = ""
			s.gather()
		}
	})
}

// gather takes up the new devices, with any that an earlier search left unnamed.
func (s *searchStep) gather() {
	w := s.w
	n := s.w.line()
	if n == nil {
		return
	}
	w.fields = networkform.NewNetworkFields(w.desk, n.Network) // a sweep may have changed them
	for _, d := range n.Devices {
		isNew := isUnfinished(n.Network, d.Device) || slices.Contains(s.search().Found(), d.Address)
		if isNew && !slices.Contains(w.found, d.ID) {
			w.found = append(w.found, d.ID)
		}
	}
}

// isUnfinished reports whether nothing has been done with a device since a search found it.
func isUnfinished(n storage.Network, d storage.Device) bool {
	isUntouched := d.Name == "" && engine.KeyStateOf(d) != engine.OwnKey
	return isUntouched && (engine.HasKeys(n) || d.Profiles == "")
}

func (s *searchStep) stop() {
	if s.cancel != nil {
		s.cancel()
		s.cancel = nil
		s.fault = context.Canceled
		s.trying = ""
	}
}

// isTrying reports whether a sweep is under way, and has yet to find the settings.
func (s *searchStep) isTrying() bool { return s.trying != "" && s.search().Heard != driver.Claims }

// foundAt returns the settings at which a sweep has found devices, as words that follow others, or "".
func (s *searchStep) foundAt() string {
	n := s.w.line()
	if s.sweptFrom == nil || n == nil || s.search().Heard != driver.Claims {
		return ""
	}
	return ", at " + words.Trial(n.Network, *s.sweptFrom)
}

func (s *searchStep) page() page {
	p := page{
		name:    "Search",
		summary: "Find the new devices",
		title:   "Searching " + s.w.fields.Name.Text,
		leave:   s.stop,
		next:    next(nil),
		about:   "Each new device picks a free address. Flipdeck then checks that no other device picked the same one.",
	}
	if s.search().Scan {
		p.about = "Flipdeck asks each address in turn. That changes nothing in the devices, " +
			"and takes nothing from them."
	}
	switch count := len(s.w.devices()); {
	case s.cancel != nil:
		p.summary = fmt.Sprintf("Round %d in progress", s.search().Round)
		p.hint = "You can go on when the search has finished, or you have stopped it."
		p.aside = kit.Button{Label: "Stop", Icon: "pause", Do: s.halt}
		if s.isTrying() {
			p.summary = "Trying settings"
		}
	case count > 0:
		p.summary = words.Count(count, "new device")
		p.title = "Found " + words.Count(count, "new device")
		p.next = next(s.w.forward)
		if len(s.search().Found()) < count {
			p.title = words.Count(count, "device") + " to set up"
		}
		p.aside = kit.Button{Label: "Search again", Icon: "refresh", Do: s.enter}
	case s.w.steps()[s.w.at] == step(s):
		p.summary = "Nothing found"
		p.title = "No new device was found"
		p.aside = kit.Button{Label: "Search again", Icon: "refresh", Do: s.enter}
	}
	return p
}

func (s *searchStep) draw(p *kit.Pen, area kit.Box) {
	search := s.search()
	if s.cancel == nil && len(s.w.devices()) == 0 {
		s.nothingFound(p.Form(kit.At(area.X, area.Y, min(area.W, 720), area.H)), search)
		return
	}
	row := area.CutTop(22)
	stage, doing := fmt.Sprint("Round ", search.Round), "Checking addresses"
	done := 0.5 + search.Done/2
	switch {
	case s.cancel == nil:
		stage = "Finished"
		doing = "after " + words.Count(search.Round, "round")
		done = 1
	case s.isTrying():
		stage = "Trying"
		doing = s.trying
		done = s.swept
	case search.Scan:
		doing = "Asking each address"
		done = search.Done
	case search.Listening:
		doing = "Listening for devices"
		done = search.Done / 2
	}
	if s.cancel == nil && s.fault != nil {
		stage, doing = "Stopped", fmt.Sprint("in round ", search.Round)
	}
	doing += s.foundAt()
	p.Write(doing, p.Left(stage, row, kit.Bold(kit.Body), p.Text)+8, row.MidY(), kit.Plain(kit.Body), p.Muted)
	found := s.found()
	verified := fmt.Sprintf("%d of %d verified", len(search.With(driver.Verified)), len(found))
	p.Right(verified, row, kit.Plain(kit.Body), p.Muted)
	p.Progress(area.CutTop(12).Inset(0, 2), done, p.Accent)
	area.CutTop(12)

	grid(p, area.CutLeft(min(area.W*0.53, area.W-324, 700)), search, s.w.fields.Protocol().Last)
	area.CutLeft(24)
	s.narrow = area.W < 370
	row = area.CutTop(26)
	p.Left(words.Count(len(found), "new device"), row, kit.Bold(kit.Body), p.Text)
	p.Right(fmt.Sprint(len(search.With(driver.Known)), " already known"), row, kit.Plain(kit.Label), p.Muted)
	note := area.CutBottom(84)
	p.Table(area, s.columns(), s.rows)
	note.CutTop(12)
	p.Banner(&note, s.note(search), false)
}

// found returns the addresses that have been claimed, latest round first.
func (s *searchStep) found() []int {
	search := s.search()
	found := search.With(driver.Checking, driver.Verified, driver.Unverified)
	slices.SortStableFunc(found, func(a, b int) int { return search.Addresses[b].Round - search.Addresses[a].Round })
	return found
}

func (s *searchStep) note(search *driver.Search) kit.Banner {
	shared := search.With(driver.Shared)
	unverified := search.With(driver.Unverified)
	switch {
	case s.fault != nil:
		return kit.Banner{
			Tone:   kit.Caution,
			Title:  "The search was cut short",
			Detail: "Search again to find the rest.",
		}
	case search.Crowded:
		return kit.Banner{
			Tone:   kit.Caution,
			Title:  "Some devices have no address",
			Detail: "The line has more than 255 devices, or is too noisy.",
		}
	case len(shared) > 0:
		return kit.Banner{
			Title: "Two devices answered at once",
			Detail: fmt.Sprintf("Both picked address %d, and will pick again. This is normal: you need do nothing.",
				shared[0]),
		}
	case len(unverified) > 0:
		return kit.Banner{
			Tone:   kit.Caution,
			Title:  "Unverified: " + words.Count(len(unverified), "device"),
			Detail: "They have keys of their own that this site does not know. Enter them on the Keys screen.",
		}
	case s.isTrying():
		return kit.Banner{
			Title:  "Looking for the line's settings",
			Detail: "The first at which a device answers are kept.",
		}
	case s.cancel == nil:
		return kit.Banner{
			Tone:   kit.Good,
			Title:  "No other device answered",
			Detail: "If you expected more, check their power and wiring.",
		}
	case search.Scan:
		return kit.Banner{Title: "The search ends by itself", Detail: "Stop it sooner if all your devices are listed."}
	}
	return kit.Banner{
		Title:  "The search ends by itself",
		Detail: "It stops when a few rounds in a row bring no new device.",
	}
}

func (s *searchStep) nothingFound(f *kit.Form, search *driver.Search) {
	n := s.w.line()
	answers := func(d engine.Device) bool { return d.Health.Answers() }
	switch {
	case errors.Is(s.fault, context.Canceled), n == nil:
		f.Notice(kit.Banner{Title: "The search was stopped."})
		return
	case s.fault != nil:
		f.Notice(kit.Banner{Tone: kit.Trouble, Title: "The line cannot be searched.", Detail: words.Explain(s.fault)})
		return
	case slices.ContainsFunc(n.Devices, answers) && search.Heard <= driver.OwnEcho:
		f.Notice(kit.Banner{
			Title: "The listed devices answer, and no other did.",
			Detail: "The line and its settings are right. " +
				"Check the new device's power, its A and B wires, and its own settings.",
		})
		return
	}
	saw, try := n.Diagnose(search)
	f.Notice(kit.Banner{Tone: kit.Caution, Title: saw + ".", Detail: try})
	if s.sweptFrom != nil && engine.SweepsFirst(n) {
		f.Say("Flipdeck has tried all the usual settings, and the network has its own again.")
		return
	}
	sweep := cmp.Or(window.PartOf(n.Protocol).Sweep, visual.Sweep{
		Offer: "If you are not sure of the baud rate the devices use, Flipdeck can try the usual ones in turn. " +
			"With many addresses to ask, that takes some minutes.",
		Button: "Try the usual baud rates",
	})
	f.Say(sweep.Offer)
	row := f.Row(kit.ControlHeight)
	f.ButtonsLeft(&row, kit.Button{Label: sweep.Button, Do: s.sweep})
}

func (s *searchStep) columns() []kit.Column {
	second := "Found in"
	if slices.ContainsFunc(s.search().Addresses[:], func(f driver.Finding) bool { return f.Version != "" }) {
		second = "Version"
	}
	columns := []kit.Column{
		{Title: "Address", Width: 52},
		{Title: second, Share: 1},
		{Title: "Reply time", Width: 68},
		{Title: "State", Width: 112},
	}
	if s.narrow {
		columns[2] = kit.Column{}
	}
	return columns
}

func (s *searchStep) drawRows(p *kit.Pen) {
	area := p.Bounds
	found := s.found()
	search := s.search()
	p.Rows(&area, len(found), s.columns(), func(i int, _ kit.Box, cells []kit.Box) {
		f := search.Addresses[found[i]]
		took := "–"
		if f.ReplyTime > 0 {
			took = words.Length(f.ReplyTime)
		}
		p.Left(fmt.Sprint("#", found[i]), cells[0], kit.Mono(kit.Label), p.Text)
		p.Left(cmp.Or(f.Version, fmt.Sprint("Round ", f.Round)), cells[1], kit.Plain(kit.Body), p.Text)
		p.Left(took, cells[2], kit.Plain(kit.Body), p.Text)
		word, mark := "Verified", kit.Mark{Icon: "check", Colour: p.Text}
		switch f.Standing {
		case driver.Checking:
			word, mark = "Being checked", kit.Mark{Icon: "clock", Colour: p.Accent}
		case driver.Unverified:
			word, mark = "Unverified", kit.Mark{Icon: "warning", Colour: p.Amber}
		}
		iconEnd := p.Icon(mark.Icon, cells[3].X, cells[3].MidY(), 15, mark.Colour)
		p.Write(word, iconEnd+6, cells[3].MidY(), kit.Plain(kit.Body), mark.Colour)
	})
}
