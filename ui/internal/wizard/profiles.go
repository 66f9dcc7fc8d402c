package wizard

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/editor"
	"flipdeck/ui/internal/fitting"
	"flipdeck/ui/internal/forms/profileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/window"
	"flipdeck/ui/internal/words"
)

// suggestEvery is how often the site's profiles are tried on the devices' events.
const suggestEvery = time.Second

// suggestions is the best of the site's profiles for each device that has none that fits.
type suggestions struct {
	best     map[int64]*profile.Profile
	made     time.Time
	revision int
}

func needsProfile(d *engine.Device) bool {
	return !d.Unverified && (d.Profiles == "" || d.Misfit != nil)
}

// inNeed returns the devices that have no profile, or one that does not fit.
func (s *nameStep) inNeed() []*engine.Device {
	return slices.DeleteFunc(s.w.devices(), func(d *engine.Device) bool { return !needsProfile(d) })
}

func (s *nameStep) suggested() map[int64]*profile.Profile {
	d := s.w.desk
	kept := &s.suggestions
	if kept.revision != d.Revision || d.Taken.Sub(kept.made).Abs() >= suggestEvery {
		*kept = suggestions{map[int64]*profile.Profile{}, d.Taken, d.Revision}
		for _, device := range s.inNeed() {
			if p := fitting.Best(d.Profiles, s.w.line().Network, device); p != nil {
				kept.best[device.ID] = p
			}
		}
	}
	return kept.best
}

// give stores some devices' profiles. What the devices have sent under another is decoded again, since they are new.
func (s *nameStep) give(edits engine.SaveDevices) {
	var corrected []int64
	for _, edit := range edits {
		_, d := s.w.desk.Find(edit.ID)
		hadAnother := d != nil && d.Profiles != "" && d.Profiles != edit.Profiles
		if hadAnother {
			corrected = append(corrected, edit.ID)
		}
	}
	s.w.do(edits, func() {
		for _, id := range corrected {
			s.w.desk.Do(engine.DecodeAgain{Device: id}, nil)
		}
	})
}

func (s *nameStep) profileMenu(current storage.ProfileNames, devices ...*engine.Device) []kit.Item {
	choice := profileform.ProfileChoice{Network: s.w.line().Network, Devices: devices, Current: current}
	choice.Order = new(s.order(devices))
	choice.Choose = func(chosen storage.ProfileNames) {
		var edits engine.SaveDevices
		for _, d := range devices {
			edit := engine.Edit(d.Device)
			edit.Profiles = chosen
			edits = append(edits, edit)
		}
		s.give(edits)
	}
	return choice.Menu(s.w.desk)
}

// order asks for a profile for some devices. Each gets it unless its events speak against that.
func (s *nameStep) order(devices []*engine.Device) desk.ProfileOrder {
	order := desk.ProfileOrder{Network: s.w.line().Network, Devices: profileform.IDs(devices), AreNew: true}
	order.Saved = func(p *profile.Profile) {
		isLeftOut := func(d *engine.Device) bool { return !order.Gives(p, order.Network, d) }
		s.give(profileform.Giving(s.w.desk, p, slices.DeleteFunc(s.w.devices(), isLeftOut)...))
	}
	return order
}

// orderForTicked asks for a profile for those in need, or for the ticked ones among them.
func (s *nameStep) orderForTicked() desk.ProfileOrder {
	ticked := slices.DeleteFunc(s.ticked(), func(d *engine.Device) bool { return !needsProfile(d) })
	if len(ticked) == 0 {
		ticked = s.inNeed()
	}
	return s.order(ticked)
}

// ProfileOrder returns whom a profile that is dropped on the window is for, if the wizard is asking for one.
func (w *Wizard) ProfileOrder() desk.ProfileOrder {
	if s, isNaming := w.steps()[w.at].(*nameStep); isNaming && w.line() != nil {
		return s.orderForTicked()
	}
	return desk.ProfileOrder{}
}

// drawProfileHelp offers the profiles that fit, or else the ways to one, while any device needs that.
func (s *nameStep) drawProfileHelp(p *kit.Pen, area *kit.Box) {
	needy := s.inNeed()
	if len(needy) == 0 {
		return
	}
	if len(s.suggested()) > 0 {
		p.Banner(area, s.suggestion(needy), false)
		area.CutTop(bannerGap)
		return
	}
	title := cmp.Or(window.PartOf(s.w.fields.Protocol().Name).WithoutProfile,
		"Their events are only bytes until they have a profile.")
	mark := kit.Mark{Icon: "info", Colour: p.Muted}
	if len(needy) < len(s.w.devices()) {
		title = "With no profile, and so no values: " + words.Count(len(needy), "device") + "."
	}
	if at := slices.IndexFunc(needy, func(d *engine.Device) bool { return d.Misfit != nil }); at >= 0 {
		title = needy[at].Misfit.Reason() + "."
		mark = desk.HealthMark(p, engine.Warning)
	}
	row := area.CutTop(20)
	p.Icon(mark.Icon, row.CutLeft(22).X, row.MidY(), 16, mark.Colour)
	p.Left(title, row, kit.Bold(kit.Body), p.Text)
	area.CutTop(6)
	row = area.CutTop(56)
	area.CutTop(14)
	ways := editor.Ways(s.w.desk, s.orderForTicked())
	width := (row.W - 8*float32(len(ways)-1)) / float32(len(ways))
	for _, way := range ways {
		way.Place(p, row.CutLeft(width))
		row.CutLeft(8)
	}
}

// suggestion returns the banner that gives each device the profile which fits it best.
func (s *nameStep) suggestion(needy []*engine.Device) kit.Banner {
	best := s.suggested()
	var edits engine.SaveDevices
	for _, d := range needy {
		if p := best[d.ID]; p != nil {
			edits = append(edits, profileform.Giving(s.w.desk, p, d)...)
		}
	}
	byName := func(a, b *profile.Profile) int { return cmp.Compare(a.Name, b.Name) }
	profiles := slices.Compact(slices.SortedFunc(maps.Values(best), byName))
	b := kit.Banner{Tone: kit.Good, Title: words.Count(len(profiles), "profile") + " of this site fit the events of "}
	use := kit.Button{Label: "Use them", Emphasis: kit.Primary, Do: func() { s.give(edits) }}
	if len(profiles) == 1 {
		b.Title = "The profile " + profiles[0].Name + " fits the events of "
		use.Label = "Use " + profiles[0].Name
	}
	b.Title += words.Count(len(edits), "device") + "."
	b.Buttons = []kit.Button{use}
	if at := slices.IndexFunc(needy, func(d *engine.Device) bool { return d.Misfit != nil }); at >= 0 {
		b.Detail = needy[at].Title() + ": " + needy[at].Misfit.Reason() + "."
	}
	return b
}
