package frame

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/keyform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/window"
	"flipdeck/ui/internal/words"
)

// siteMenuX and siteMenuY are where the site's name is in the top bar, from which its menu drops.
const siteMenuX, siteMenuY = 80, 12

func (f *Frame) topBar(p *kit.Pen, bar kit.Box) {
	p.Rule(bar.CutBottom(1))
	search := bar.Centre(min(400, bar.W-700), kit.ControlHeight)
	p.Logo(kit.At(20, 12, 32, 32))
	name := "Flipdeck"
	if f.desk != nil {
		name = f.desk.Name
	}
	right := p.Left(name, kit.At(88, 0, search.X-88-100, bar.H+1), kit.Bold(kit.Title), p.Text)
	right = p.Icon("down", right+8, bar.MidY()+1, 16, p.Muted)
	var spot *kit.Spot
	showMenu := func() { kit.ShowMenu(spot.Where(), f.siteMenu()) }
	spot = p.Glow(p.Spot("Site menu", kit.At(siteMenuX, siteMenuY, right-72, kit.ControlHeight), showMenu), 6)
	if f.desk != nil && f.desk.Demo {
		badge := kit.At(right+14, bar.MidY()-9, 48, 20)
		p.Round(badge, 10, p.Inset)
		p.Centred("Demo", badge, kit.Bold(kit.Small), p.Muted)
	}
	bar.CutRight(16)
	helpBox := bar.CutRight(32).Centre(32, 32)
	help := kit.Button{Label: "Help", Icon: "help", IconOnly: true, Emphasis: kit.Bare}
	defer p.MenuButton(help, helpBox, f.helpMenu) // last, for the Tab key
	if !f.hasNetworks() {
		return
	}
	p.Place(f.search, search)
	inside := search.Inset(10, 0)
	if f.search.Text == "" && search.W > 360 {
		p.Right(shortcut("F"), inside, kit.Plain(kit.Label), p.Muted)
	}
	bar.CutRight(8)
	find := kit.If(f.wizard == nil && !f.desk.ReadOnly, func() { f.desk.FindDevices(nil) })
	p.ButtonsRight(&bar, kit.Button{Label: "Find devices", Icon: "plus", Emphasis: kit.Primary, Do: find})
}

func (f *Frame) rail(p *kit.Pen, rail kit.Box) {
	p.Fill(rail.CutRight(1), p.Border)
	rail = rail.Inset(4, 4)
	for i, s := range f.screens {
		b := rail.CutTop(64).Inset(0, 4)
		if i == len(f.screens)-1 {
			b.Y = rail.Bottom() - 60
		}
		font := kit.Plain(kit.Small)
		colour := p.Muted
		if s.name == f.current && f.help == nil {
			font = kit.Bold(kit.Small)
			colour = p.Accent
			p.Round(b, 6, p.Selection)
		}
		p.Icon(s.icon, b.MidX()-11, b.Y+20, 22, colour)
		p.Centred(s.name, kit.At(b.X, b.Y+34, b.W, 18), font, colour)
		if view, ok := s.view.(interface{ Attention(*kit.Pen) kit.Mark }); ok {
			if mark := view.Attention(p); mark.Icon != "" {
				p.Icon(mark.Icon, b.End()-18, b.Y+11, 14, mark.Colour)
			}
		}
		p.Glow(p.Spot(s.name, b, func() { f.goTo(s.name) }), 6)
	}
}

// banners returns what the user must be told, whatever screen they are on.
func (f *Frame) banners() (all []kit.Banner) {
	dismissable := func(b **kit.Banner) {
		if *b != nil {
			shown := **b
			shown.Buttons = append(slices.Clip(shown.Buttons), kit.Dismiss(func() { *b = nil }))
			all = append(all, shown)
		}
	}
	dismissable(&f.notice)
	d := f.desk
	if d == nil {
		return all
	}
	dismissable(&d.Notice)
	all = append(all, f.readOnlyBanners()...)
	if f.current != "Settings" { // which says so itself
		all = append(all, f.settings.ServiceBanners()...)
	}
	if d.Endangered(d.Retention) {
		all = append(all, kit.Banner{
			Tone:    kit.Trouble,
			Title:   "Retention will soon delete events that have not been forwarded.",
			Detail:  "Bring the broker back, or keep events for longer.",
			Buttons: []kit.Button{{Label: "Open Settings", Do: func() { d.ShowSettings("Forwarding") }}},
		})
	}
	for _, part := range window.Parts() {
		if part.Banners != nil {
			all = append(all, part.Banners(d)...)
		}
	}
	all = slices.Concat(all, f.hornBanners(), f.upkeepBanners(), f.dialectBanners())
	retry := kit.Button{Label: "Retry now", Icon: "refresh", Do: func() { d.Do(engine.Retry{}, nil) }}
	if d.KeyFault != nil {
		restore := kit.Button{Label: "Restore a backup", Icon: "upload", Do: func() { keyform.Restore(d, nil) }}
		all = append(all, kit.Banner{
			Tone:    kit.Caution,
			Title:   "Some devices cannot be polled, because their keys cannot be unsealed.",
			Detail:  words.Explain(d.KeyFault) + " Their history is unaffected.",
			Buttons: []kit.Button{retry, restore},
		})
	}
	return slices.Concat(all, f.telnetBanners(), f.downBanners(retry))
}

// readOnlyBanners says why this window does not run its site, if it does not.
func (f *Frame) readOnlyBanners() []kit.Banner {
	switch d := f.desk; {
	case errors.Is(d.Away, engine.ErrNobodyRuns):
		return []kit.Banner{{
			Tone:  kit.Caution,
			Title: "The Flipdeck that runs this site has stopped or does not answer. Logging may have stopped.",
			Detail: "This window goes on by itself when that is back. " +
				"Until then it shows the last values and alarms, and can change nothing.",
			Buttons: []kit.Button{{Label: "Run it here", Do: f.reopen}},
		}}
	case d.Away != nil:
		return []kit.Banner{{
			Tone:    kit.Caution,
			Title:   "This window has lost the Flipdeck that runs this site, and shows the last values and alarms.",
			Detail:  words.Explain(d.Away),
			Buttons: []kit.Button{{Label: "Open it again", Do: f.reopen}},
		}}
	case d.History.Frozen() && d.ReadOnly:
		return []kit.Banner{{
			Title:  "Read-only. This site's folder cannot be written to, so nothing is logged.",
			Detail: "You can chart and export its history. To run it, copy it to another folder.",
		}}
	case d.Abandoned:
		return []kit.Banner{{
			Tone:    kit.Caution,
			Title:   "The Flipdeck that had this site is no longer polling it, so nothing is being logged.",
			Buttons: []kit.Button{{Label: "Run it here", Do: f.reopen}},
		}}
	case d.ReadOnly:
		return []kit.Banner{{
			Title: "Read-only. Another Flipdeck is running this site, as a service or in the tray, " +
				"and this window keeps up with it.",
			Buttons: []kit.Button{{Label: "Try to operate it", Do: f.reopen}},
		}}
	}
	return nil
}

// downBanners names the first line that is down, and counts the others.
func (f *Frame) downBanners(retry kit.Button) []kit.Banner {
	d := f.desk
	failed := slices.DeleteFunc(slices.Clone(d.Networks), func(n engine.Network) bool { return n.Fault == nil })
	if len(failed) == 0 || f.wizard != nil {
		return nil
	}
	n := failed[0]
	b := kit.Banner{
		Tone:    kit.Caution,
		Title:   fmt.Sprintf("%s has been down since %s: %s.", n.Name, words.When(n.Since, d.Taken), n.Fault.Problem),
		Detail:  n.Fault.Advice,
		Buttons: f.lineCures(n, retry),
	}
	if len(failed) > 1 {
		b.Detail += " Also down: " + words.Count(len(failed)-1, "other line") + "."
	} else if len(d.Networks) > 1 {
		b.Detail += " The other lines are not affected."
	}
	return []kit.Banner{b}
}

// statusItems returns a function that writes one more item along the status bar, if there is room for it.
func statusItems(p *kit.Pen, bar kit.Box) func(mark kit.Mark, text string) {
	first := true
	return func(mark kit.Mark, text string) {
		colour := p.Muted
		if mark.Colour == p.Amber || mark.Colour == p.Red {
			colour = mark.Colour
		}
		if kit.Plain(kit.Label).Width(text)+60 > bar.W {
			return
		}
		if !first {
			p.Fill(kit.At(bar.CutLeft(29).X+15, bar.Y+8, 1, 16), p.Border)
		}
		first = false
		if mark.Icon != "" {
			p.Icon(mark.Icon, bar.CutLeft(19).X, bar.MidY(), 14, mark.Colour)
		}
		bar.CutLeft(p.Left(text, bar, kit.Plain(kit.Label), colour) - bar.X)
	}
}

func (f *Frame) statusBar(p *kit.Pen, bar kit.Box) {
	p.Rule(bar.CutTop(1))
	bar = bar.Inset(16, 0)
	d := f.desk
	if !f.hasNetworks() {
		p.Left("Flipdeck "+f.version, bar, kit.Plain(kit.Label), p.Muted)
		if d != nil {
			p.Right("No lines yet", bar, kit.Plain(kit.Label), p.Muted)
		}
		return
	}
	counts := map[engine.Health]int{}
	total := 0
	polling := 0
	for _, n := range d.Networks {
		if n.State == line.Open && d.StoreFault == nil {
			polling++
		}
		for _, device := range n.Devices {
			counts[device.Health]++
			total++
		}
	}
	logging := "Logging"
	if d.StoreFault != nil || polling == 0 {
		logging = "Not logging"
	}
	// The figures move with the clock, so that a busy line alone does not repaint the window ten times a second.
	if clock := d.Taken.Format("Mon 2 Jan 15:04:05"); !strings.HasSuffix(f.figures, clock) {
		f.figures = strings.Join([]string{words.Count(d.Events, "event"), words.Bytes(d.Size), clock}, "  ·  ")
	}
	bar.W = p.Right(logging+"  ·  "+f.figures, bar, kit.Plain(kit.Label), p.Muted) - bar.X

	f.upkeepProgress(p, &bar)
	item := statusItems(p, bar)
	if len(d.Networks) > 3 {
		item(desk.HealthMark(p, engine.Online), fmt.Sprintf("%d of %d lines polling", polling, len(d.Networks)))
	} else {
		for _, n := range d.Networks {
			word, mark := desk.LineState(p, &n)
			item(mark, kit.Plain(kit.Label).Fit(n.Name, 120)+" "+strings.ToLower(word))
		}
	}
	online := counts[engine.Online] + counts[engine.Warning] + counts[engine.Alarm]
	item(kit.Mark{}, fmt.Sprintf("%d of %s online", online, words.Count(total, "device")))
	if n := len(slices.DeleteFunc(slices.Clone(d.Alarms), func(a storage.Alarm) bool { return !a.Active() })); n > 0 {
		item(desk.HealthMark(p, engine.Alarm), words.Count(n, "alarm"))
	}
	if d.Notifications.Troubled() {
		item(desk.HealthMark(p, engine.Warning), "Alarms may not be reaching people")
	}
	if trouble := words.ForwardingTrouble(d.Forwarding.State); trouble != "" {
		item(desk.HealthMark(p, engine.Warning), trouble)
	}
	if d.Reports.Troubled() {
		item(desk.HealthMark(p, engine.Warning), "A scheduled report is failing")
	}
	if n := counts[engine.Offline]; n > 0 {
		item(desk.HealthMark(p, engine.Offline), fmt.Sprint(n, " offline"))
	}
	if n := counts[engine.Warning]; n > 0 {
		item(desk.HealthMark(p, engine.Warning), words.Count(n, "warning"))
	}
}
