package desk

import (
	"fmt"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/kit"
)

// HealthMark returns how a device's state is shown.
func HealthMark(p *kit.Pen, h engine.Health) kit.Mark {
	switch h {
	case engine.Alarm:
		return kit.Mark{Icon: "alarm", Colour: p.Red}
	case engine.Warning:
		return kit.Mark{Icon: "warning", Colour: p.Amber}
	case engine.Offline:
		return kit.Mark{Icon: "offline", Colour: p.Amber}
	case engine.NoKey:
		return kit.Mark{Icon: "lock", Colour: p.Amber}
	case engine.NotLogged:
		return kit.Mark{Icon: "not-logging", Colour: p.Amber}
	case engine.NoLink:
		return kit.Mark{Icon: "no-link", Colour: p.Muted}
	case engine.Paused:
		return kit.Mark{Icon: "pause", Colour: p.Muted}
	case engine.Connecting:
		return kit.Mark{Icon: "clock", Colour: p.Muted}
	}
	return kit.Mark{Icon: "dot", Colour: p.Wire}
}

// LineSettings returns a network's protocol, and its baud rate if it has one.
func LineSettings(n storage.Network, between string) string {
	p := engine.ProtocolOf(n)
	if medium, _ := line.MediumOf(n.Endpoint); p.OneDevice && medium != line.Serial || !engine.HasBaud(n) {
		return p.Title
	}
	return fmt.Sprintf("%s%s%d baud", p.Title, between, n.Baud)
}

// LineState returns a network's state in a word, and how it is shown.
func LineState(p *kit.Pen, n *engine.Network) (string, kit.Mark) {
	switch {
	case n.Paused:
		return "Paused", HealthMark(p, engine.Paused)
	case n.Fault != nil:
		return n.Fault.Word, HealthMark(p, engine.Warning)
	case NotLogged(n) > 0:
		return string(engine.NotLogged), HealthMark(p, engine.NotLogged)
	case n.Updating():
		return "Updating", kit.Mark{Icon: "upload", Colour: p.Accent}
	case n.Searching():
		return "Searching", kit.Mark{Icon: "search", Colour: p.Accent}
	case n.State == line.Open:
		return "Polling", HealthMark(p, engine.Online)
	}
	return n.State.String(), HealthMark(p, engine.Connecting)
}

// NotLogged returns how many of a network's devices go unpolled because events cannot be stored.
func NotLogged(n *engine.Network) (count int) {
	for i := range n.Devices {
		if n.Devices[i].Health == engine.NotLogged {
			count++
		}
	}
	return count
}

// PackerWord says what the packer is busy with.
func (d *Desk) PackerWord() string {
	if d.Packing.On {
		return "Packing old events"
	}
	return "Unpacking events"
}

// State writes a state with its mark from x, and returns its right edge. One that needs attention is bold.
func State(p *kit.Pen, word string, mark kit.Mark, x, y, size float32) float32 {
	font := kit.Plain(size)
	colour := p.Muted
	needsAttention := mark.Colour == p.Amber || mark.Colour == p.Red || mark.Colour == p.Accent
	if needsAttention {
		font = kit.Bold(size)
		colour = mark.Colour
	}
	return p.Write(word, p.Icon(mark.Icon, x, y, size+2, mark.Colour)+4, y, font, colour)
}

// KeyMark returns how the state of a key is shown.
func KeyMark(p *kit.Pen, state engine.KeyState) kit.Mark {
	switch state {
	case engine.OwnKey:
		return kit.Mark{Icon: "lock", Colour: p.Muted}
	case engine.Pending:
		return kit.Mark{Icon: "clock", Colour: p.Accent}
	}
	return kit.Mark{Icon: "warning", Colour: p.Amber}
}

// KeyingProfile returns the one of a device's profiles that is handing it a key, or else its first.
func KeyingProfile(d *engine.Device) *profile.Profile {
	for _, p := range d.Uses {
		if m := p.Commands.WithRole(profile.RoleSetKey); m != nil && m.Name == d.Handover.Command {
			return p
		}
	}
	return d.Uses[0]
}

// KeyState writes the state of a device's key in a cell, with whatever is holding it up.
func KeyState(p *kit.Pen, s *engine.Snapshot, d *engine.Device, cell kit.Box) {
	const size = kit.Body
	state := engine.KeyStateOf(d.Device)
	note := ""
	isAway := !d.Health.Answers() && d.Health != engine.Connecting
	switch {
	case d.Health == engine.NoKey:
		State(p, "Cannot be unsealed", HealthMark(p, d.Health), cell.X, cell.MidY(), size)
		return
	case d.Unverified && !d.Health.Answers():
		State(p, "Its key is not known", HealthMark(p, engine.Warning), cell.X, cell.MidY(), size)
		return
	case d.Handover.Stage == engine.HandoverRefused:
		State(p, "Has not taken its key", HealthMark(p, engine.Warning), cell.X, cell.MidY(), size)
		return
	case d.Handover.Stage == engine.HandoverMisfit:
		State(p, "Held: wrong profile", HealthMark(p, engine.Warning), cell.X, cell.MidY(), size)
		return
	case d.Handover.Stage == engine.HandoverStranded:
		State(p, "Held: rotate to try again", HealthMark(p, engine.Warning), cell.X, cell.MidY(), size)
		return
	case d.Handover.Trial != 0:
		waits := "Waits for another device"
		if _, first := s.Find(d.Handover.Trial); first != nil && first.Network == d.Network {
			waits = fmt.Sprint("Waits for #", first.Address)
		}
		State(p, waits, HealthMark(p, engine.Connecting), cell.X, cell.MidY(), size)
		return
	case state.Shared() && d.Misfit != nil:
		note = "wrong profile"
	case state == engine.Pending && isAway:
		note = strings.ToLower(string(d.Health))
	case state != engine.OwnKey && engine.CannotRotate(d.Device, d.Uses) != nil:
		note = "no set-key command"
	}
	cell.CutLeft(State(p, string(state), KeyMark(p, state), cell.X, cell.MidY(), size) + 8 - cell.X)
	if kit.Plain(kit.Label).Width(note) <= cell.W {
		p.Left(note, cell, kit.Plain(kit.Label), p.Muted)
	}
}
