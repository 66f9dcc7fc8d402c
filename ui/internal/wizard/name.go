package wizard

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/forms/profileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/window"
	"flipdeck/ui/internal/words"
)

// nameStep names the new devices, and helps to tell which box is which.
type nameStep struct {
	w           *Wizard
	rows        *kit.Pane
	drafts      map[int64]*draft
	location    *kit.Entry // for all that are ticked
	suggestions suggestions
}

// draft is a device's row. What is typed is stored on leaving the step, and a profile at once, so that its events can
// be read.
type draft struct {
	ticked         bool
	name, location *kit.Entry
}

func newNameStep(w *Wizard) step {
	s := &nameStep{w: w, drafts: map[int64]*draft{}, location: kit.NewEntry("Location for all", "", "Location")}
	s.rows = kit.NewPane(func(p *kit.Pen) {
		area := p.Bounds
		devices := w.devices()
		row := func(i int, _ kit.Box, cells []kit.Box) { s.row(p, devices[i], cells) }
		p.TallRows(&area, len(devices), 40, nameColumns(), row)
	})
	s.location.OnEdit = func() {
		for _, d := range s.ticked() {
			s.draft(d).location.Display(s.location.Text)
		}
	}
	return s
}

func (*nameStep) enter() {}

func (s *nameStep) draft(d *engine.Device) *draft {
	if s.drafts[d.ID] == nil {
		row := &draft{
			ticked:   true,
			name:     kit.NewEntry(fmt.Sprint("Name of ", d.Address), d.Name, d.Title()),
			location: kit.NewEntry(fmt.Sprint("Location of ", d.Address), d.Location, ""),
		}
		row.name.OnSubmitted = func(string) { s.below(d.ID, func(next *draft) { next.name.Offer() }) }
		row.location.OnSubmitted = func(string) { s.below(d.ID, func(next *draft) { next.location.Offer() }) }
		s.drafts[d.ID] = row
	}
	return s.drafts[d.ID]
}

// below does something with the row under a device's, if there is one: Enter goes down a column, as in a spreadsheet.
func (s *nameStep) below(device int64, do func(*draft)) {
	devices := s.w.devices()
	if i := slices.IndexFunc(devices, func(d *engine.Device) bool { return d.ID == device }); i+1 < len(devices) {
		do(s.draft(devices[i+1]))
	}
}

func (s *nameStep) ticked() []*engine.Device {
	return slices.DeleteFunc(s.w.devices(), func(d *engine.Device) bool { return !s.draft(d).ticked })
}

func (s *nameStep) edits() (edits engine.SaveDevices) {
	for _, d := range s.w.devices() {
		edit := engine.Edit(d.Device)
		edit.Name = s.draft(d).name.Text
		edit.Location = s.draft(d).location.Text
		edits = append(edits, edit)
	}
	return edits
}

func (s *nameStep) page() page {
	p := page{
		name:    "Name devices",
		summary: "Names and profiles",
		title:   "Which box is which?",
		about: "Addresses are random. Choose a profile to see each device's values, " +
			"and change something at a device, or press Locate, to tell which it is.",
		next:  next(func() { s.w.do(s.edits(), s.w.forward) }),
		leave: func() { s.w.desk.Do(s.edits(), nil) },
	}
	if devices := s.w.devices(); len(devices) > 0 {
		p.focus = s.draft(devices[0]).name
	}
	hasProfile := func(d *engine.Device) bool { return d.Profiles != "" }
	if bare := slices.DeleteFunc(s.w.devices(), hasProfile); len(bare) > 0 {
		p.hint = "With no profile, and so no key of their own: " + words.Count(len(bare), "device") + "."
	}
	if !s.w.fields.Protocol().Keys {
		p.about = "Name the devices, and choose a profile to see their values."
		p.next.Label = "Finish"
		p.hint = strings.Replace(p.hint, "no key of their own", "logged as raw bytes", 1)
	}
	if window.PartOf(s.w.fields.Protocol().Name).WithoutProfile != "" { // which stands above the table
		p.hint = ""
	}
	return p
}

func nameColumns() []kit.Column {
	return []kit.Column{
		{Width: 16},
		{Title: "Address", Width: 52},
		{Title: "Name", Width: 64, Share: 2},
		{Title: "Location", Width: 48, Share: 2},
		{Title: "Profile", Width: 92, Share: 1},
		{Title: "Latest event", Share: 6},
		{Width: 72},
	}
}

func (s *nameStep) draw(p *kit.Pen, area kit.Box) {
	s.drawProfileHelp(p, &area)
	bar := area.CutTop(kit.ControlHeight)
	devices := s.w.devices()
	ticked := s.ticked()
	area.CutTop(12)
	bar.CutLeft(17)
	p.Check("Tick all", bar.CutLeft(96), len(ticked) == len(devices), func(on bool) {
		for _, d := range devices {
			s.draft(d).ticked = on
		}
	})
	if len(ticked) > 0 {
		label := fmt.Sprintf("For the %d ticked:", len(ticked))
		p.Right(label, bar.CutLeft(bar.W-340), kit.Plain(kit.Body), p.Muted)
		bar.CutLeft(12)
		p.Place(s.location, bar.CutLeft(160))
		bar.CutLeft(8)
		common := ticked[0].Profiles
		if slices.ContainsFunc(ticked, func(d *engine.Device) bool { return d.Profiles != common }) {
			common = ""
		}
		menu := func() []kit.Item { return s.profileMenu(common, ticked...) }
		p.Dropdown("Profile for all", bar, cmp.Or(string(common), "Profile"), menu)
	}
	p.Table(area, nameColumns(), s.rows)
}

func (s *nameStep) row(p *kit.Pen, d *engine.Device, cells []kit.Box) {
	draft := s.draft(d)
	desk := s.w.desk
	tick := ""
	if draft.ticked {
		tick = "check"
	}
	p.Tick(cells[0].X, cells[0].MidY(), tick)
	p.Target(fmt.Sprint("Tick ", d.Address), cells[0].Inset(-8, 4), func() { draft.ticked = !draft.ticked })
	p.Left(fmt.Sprint("#", d.Address), cells[1], kit.Mono(kit.Label), p.Text)
	p.Place(draft.name, cells[2].Inset(0, 4))
	p.Place(draft.location, cells[3].Inset(0, 4))
	shown := cmp.Or(string(d.Profiles), profileform.NoProfile)
	p.Dropdown(fmt.Sprint("Profile of ", d.Address), cells[4].Inset(0, 4), shown,
		func() []kit.Item { return s.profileMenu(d.Profiles, d) })

	commands := engine.Commands(d.Uses)
	locate := slices.IndexFunc(commands, func(c engine.Command) bool { return c.Role == profile.RoleLocate })
	if locate < 0 {
		cells[5].W = cells[6].End() - cells[5].X
	}
	switch e := d.Newest(); {
	case e == nil && d.Unverified:
		p.Left("Its key is not known", cells[5], kit.Plain(kit.Label), p.Muted)
	case e == nil:
		p.Left("None yet", cells[5], kit.Plain(kit.Label), p.Muted)
	case d.Misfit != nil:
		p.Icon("warning", cells[5].CutLeft(20).X, cells[5].MidY(), 14, p.Amber)
		p.Left("Does not fit. "+d.Misfit.Stops[0].String(), cells[5], kit.Plain(kit.Label), p.Amber)
	default:
		if best := s.suggested()[d.ID]; best != nil {
			p.Link("Use "+best.Name, &cells[5], func() { s.give(profileform.Giving(desk, best, d)) })
		}
		p.Left(e.Arrived.Format("15:04:05"), cells[5].CutLeft(62), kit.Mono(kit.Small), p.Muted)
		p.Left(e.Name+" "+e.Worded(), cells[5], kit.Plain(kit.Label), p.Text)
	}
	if locate >= 0 {
		send := func() { desk.Send(engine.Send{Device: d.ID, Command: commands[locate].Label}, nil) }
		p.Button(kit.Button{Label: "Locate", Do: send}, cells[6].Inset(0, 6))
	}
}
