// Package keys is the Keys screen: each device's key state, age and use, and what can be done about them.
package keys

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/deviceform"
	"flipdeck/ui/internal/forms/keyform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// Screen is the Keys screen.
type Screen struct {
	*kit.Surface
	desk    *desk.Desk
	rows    *kit.Pane
	filter  engine.KeyState
	devices []*engine.Device               // those in the table
	earlier desk.Query[int, map[int64]int] // by the configuration's revision: how many earlier keys each device has
}

// states returns the states of a key, with those that need attention first.
func states() []engine.KeyState {
	return []engine.KeyState{engine.WellKnownKey, engine.DiscoveryKey, engine.Pending, engine.OwnKey}
}

func (s *Screen) columns() []kit.Column {
	columns := []kit.Column{
		{Title: "Device", Share: 4},
		{Title: "Address", Width: 56},
		{Title: "Location", Share: 2},
		{Title: "Key state", Share: 5},
		{Title: "Key age", Width: 72},
		{Title: "Earlier keys", Width: 76},
		{Title: "Frame counter used, of 65,536", Width: 160, Share: 1},
		{Title: "Actions", Width: 206},
	}
	if s.Size().Width < 1150 {
		columns[2] = kit.Column{}
	}
	if s.Size().Width < 1020 { // or the key's state would run into its age
		columns[5] = kit.Column{}
	}
	return columns
}

// New returns the screen.
func New(d *desk.Desk) *Screen {
	s := &Screen{desk: d}
	s.Surface = kit.NewSurface(s.draw)
	s.rows = kit.NewPane(func(p *kit.Pen) {
		area := p.Bounds
		row := func(i int, _ kit.Box, cells []kit.Box) { s.row(p, s.devices[i], cells) }
		p.Rows(&area, len(s.devices), s.columns(), row)
	})
	return s
}

// Attention returns the mark for the rail, which has an icon if any key is shared or not backed up,
// or if history holds a secret.
func (s *Screen) Attention(p *kit.Pen) kit.Mark {
	isAtRisk := s.desk.NotBackedUp() > 0 || s.desk.Secrets > 0 || slices.ContainsFunc(s.desk.Keyed(), shared)
	if isAtRisk {
		return desk.HealthMark(p, engine.Warning)
	}
	return kit.Mark{}
}

func shared(d *engine.Device) bool { return engine.KeyStateOf(d.Device).Shared() }

// rank puts shared keys first. It is no finer, or rows would jump as they rotate.
func rank(d *engine.Device) int {
	if shared(d) {
		return 0
	}
	return 1
}

func (s *Screen) draw(p *kit.Pen) {
	d := s.desk
	area := p.Bounds
	all := d.Keyed()
	counts := map[engine.KeyState]int{}
	for _, device := range all {
		counts[engine.KeyStateOf(device.Device)]++
	}
	bar := p.Toolbar(&area, "Keys")
	chips := bar.CutLeft(bar.W - 340)
	if counts[s.filter] == 0 {
		s.filter = ""
	}
	p.Chip(&chips, kit.Mark{}, "All", strconv.Itoa(len(all)), s.filter == "", func() { s.filter = "" })
	for _, state := range slices.Backward(states()) {
		if counts[state] > 0 {
			filter := func() { s.filter = state }
			count := strconv.Itoa(counts[state])
			p.Chip(&chips, desk.KeyMark(p, state), string(state), count, s.filter == state, filter)
		}
	}
	rotateAll := func() { keyform.Rotate(d, func(*engine.Device) bool { return true }) }
	p.ButtonsRight(&bar,
		kit.Button{Label: "Rotate all", Icon: "refresh", Do: kit.If(len(all) > 0, rotateAll)},
		kit.Button{Label: "Back up", Icon: "download", Do: kit.If(len(d.Networks) > 0, func() { keyform.BackUp(d) })},
		kit.Button{Label: "Restore", Icon: "upload", Do: func() { keyform.Restore(d, nil) }})

	p.Fill(area, p.Canvas)
	area = area.Inset(16, 12)
	s.offerToForgetSecrets(p, &area)
	if len(all) == 0 {
		keyed := engine.TitlesOf(func(p driver.Protocol) bool { return p.Keys })
		hint := "Each " + keyed + " device gets a key of its own when you find it. " +
			"If you have a key backup, restore it here."
		p.Empty(area, "key", "No keys yet", hint,
			kit.Button{Label: "Find devices", Icon: "plus", Do: func() { d.FindDevices(nil) }})
		return
	}
	if n := counts[engine.WellKnownKey] + counts[engine.DiscoveryKey]; n > 0 {
		which := "the well-known key"
		if counts[engine.DiscoveryKey] > 0 {
			which = "a discovery key"
		}
		p.Banner(&area, kit.Banner{
			Tone:  kit.Caution,
			Title: fmt.Sprintf("Still on %s: %s.", which, words.Count(n, "device")),
			Detail: "Anyone who has that key and can reach the line can read their data and send them commands. " +
				"Give each its own key, then back up.",
			Buttons: []kit.Button{{Label: "Give them their own keys", Do: func() { keyform.Rotate(d, shared) }}},
		}, false)
		area.CutTop(8)
	}
	s.countEarlierKeys()
	foot := area.CutBottom(58)
	area.CutBottom(8)

	s.devices = slices.DeleteFunc(all, func(device *engine.Device) bool {
		return s.filter != "" && engine.KeyStateOf(device.Device) != s.filter
	})
	slices.SortStableFunc(s.devices, func(a, b *engine.Device) int { return rank(a) - rank(b) })
	p.Table(area, s.columns(), s.rows)
	s.cards(p, foot)
}

func (s *Screen) row(p *kit.Pen, device *engine.Device, cells []kit.Box) {
	d := s.desk
	state := engine.KeyStateOf(device.Device)
	p.Left(device.Title(), cells[0], kit.Bold(kit.Body), p.Text)
	p.Left(fmt.Sprint("#", device.Address), cells[1], kit.Mono(kit.Label), p.Muted)
	p.Left(device.Location, cells[2], kit.Plain(kit.Body), p.Muted)
	desk.KeyState(p, s.desk.Snapshot, device, cells[3])
	age := "–"
	if !device.Keyed.IsZero() && device.Key != "" {
		age = words.Length(d.Taken.Sub(device.Keyed.Time).Truncate(time.Second) + time.Second)
	}
	p.Left(age, cells[4], kit.Plain(kit.Body), p.Text)
	p.Left(s.earlierKeys(device), cells[5], kit.Plain(kit.Body), p.Muted)

	// A counter wraps within hours at the usual interval, so that is a warning only for those who have asked for
	// rotation.
	use := cells[6]
	bar, colour := p.Wire, p.Text
	count := words.Number(device.KeyUse)
	if d.Rotation.ByUse && device.KeyUse >= engine.RotateAtUse {
		bar, colour = p.AmberFill, p.Amber
	}
	if device.KeyUse >= engine.CounterSize {
		count = "Wrapped"
	}
	share := min(1, float64(device.KeyUse)/engine.CounterSize)
	use.CutRight(12)
	p.Right(count, use.CutRight(60), kit.Plain(kit.Label), p.Muted)
	p.Right(fmt.Sprintf("%d %%", int(100*share)), use.CutRight(48), kit.Plain(kit.Body), colour)
	p.Progress(use.Centre(use.W, 8), share, bar)

	actions := cells[7].Inset(0, 4)
	label := "Rotate"
	if state.Shared() {
		label = "Give key"
	}
	if device.Handover.Halted() {
		label = "Try again"
	}
	isFree := state != engine.Pending || device.Handover.Stage != engine.HandoverUnderWay
	only := func(other *engine.Device) bool { return other.ID == device.ID }
	rotate := kit.If(isFree && device.Health != engine.NoKey, func() { keyform.Rotate(d, only) })
	p.Button(kit.Button{Label: label, Do: rotate}, actions.CutLeft(80))
	actions.CutLeft(8)
	p.Button(kit.Button{Label: "Enter key", Do: func() { keyform.EnterKey(d, device) }}, actions.CutLeft(84))
	more := kit.Button{Label: "More for " + device.Title(), Icon: "more", IconOnly: true, Emphasis: kit.Bare}
	p.MenuButton(more, actions.CutRight(28), func() []kit.Item {
		return []kit.Item{
			{Label: "Show its key", Do: func() { keyform.ShowKey(d, device.Device) }},
			{Label: "Show on the map", Do: func() { d.ShowDevice(device.ID) }},
			{Label: "Replace with a new device…", Do: func() { deviceform.Replace(d, device.Device) }},
		}
	})
}
