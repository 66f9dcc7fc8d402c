package netmap

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"flipdeck/engine"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// concern is something that needs attention. A lost line is one concern, however many devices it has.
type concern struct {
	title, reason, where string
	health               engine.Health
	since                time.Time
	open                 func()
}

func (s *Screen) concerns() []concern {
	all := slices.Concat(s.alarmConcerns(), s.ruleConcerns(), s.profileConcerns())
	for _, n := range s.desk.Networks {
		if count := desk.NotLogged(&n); count > 0 {
			all = append(all, s.notLogged(n, count))
		}
		if n.Fault != nil {
			all = append(all, concern{n.Name + ", " + words.Count(len(n.Devices), "device"), n.Fault.Word, n.Endpoint, engine.NoLink, n.Since,
				func() { forms.EditNetwork(s.desk, n.Network) }})
		}
		wrongDialect := n.OtherDialect() != 0
		for _, d := range n.Devices {
			c := concern{d.Title(), d.Reason, fmt.Sprintf("%s · #%d", cmp.Or(d.Location, n.Name), d.Address), d.Health, d.Since, func() { s.Select(d.ID) }}
			switch d.Health {
			case engine.Offline:
				if !wrongDialect {
					c.reason = "No answer for " + words.Length(s.desk.Taken.Sub(d.Since))
				}
			case engine.NoKey:
				c.reason = "Its key cannot be unsealed"
			case engine.Warning:
				if isOfTheProfile(&d) {
					continue
				}
			default:
				continue
			}
			all = append(all, c)
		}
	}
	order := []engine.Health{
		engine.NotLogged, engine.Alarm, engine.NoLink, engine.NoKey, engine.Offline, engine.Warning,
	}
	slices.SortStableFunc(all, func(a, b concern) int { return slices.Index(order, a.health) - slices.Index(order, b.health) })
	return all
}

// notLogged returns the concern of a line whose devices are not polled because events cannot be stored.
func (s *Screen) notLogged(n engine.Network, devices int) concern {
	c := concern{
		title:  n.Name,
		reason: "Events cannot be stored",
		where:  words.Count(devices, "device") + " not polled",
		health: engine.NotLogged,
		open:   func() { s.desk.ShowSettings("Storage") },
	}
	for _, a := range s.desk.Alarms {
		if engine.IsStoreAlarm(a) && a.Active() && a.Network == n.ID {
			c.since = a.Raised.Time
		}
	}
	return c
}

// attentionPanel fills the side of the screen while no device is selected.
func (s *Screen) attentionPanel(p *kit.Pen, side kit.Box) {
	head, foot := side.CutTop(48), side.CutBottom(33)
	p.Rule(head.CutBottom(1))
	p.Left("Needs attention", head.Inset(15, 0), kit.Bold(16), p.Text)
	p.Rule(foot)
	p.Left("Select a device to see its values and commands.", foot.Inset(15, 0), kit.Plain(11), p.Muted)
	concerns := s.concerns()
	if len(concerns) == 0 {
		p.Empty(side, "check", "Nothing needs attention", "Alarms are listed here, and devices that stop answering, lose events or have a poor line.")
		return
	}
	p.Right(fmt.Sprint(len(concerns)), head.Inset(16, 0), kit.Plain(12), p.Muted)
	p.Place(s.attention, side)
}

func (s *Screen) drawAttention(p *kit.Pen) {
	area := p.Bounds
	for _, c := range s.concerns() {
		row := area.CutTop(68)
		if !p.Shows(row) {
			continue
		}
		mark, inside := desk.HealthMark(p, c.health), row.Inset(15, 7)
		p.Fill(kit.At(row.X, row.Bottom()-1, row.W, 1), p.Inset)
		p.Icon(mark.Icon, inside.CutLeft(22).X, inside.Y+10, 14, mark.Colour)
		top := inside.CutTop(20)
		top.W = p.Right(string(c.health), top, kit.Bold(12), mark.Colour) - 8 - top.X
		p.Left(c.title, top, kit.Bold(13), p.Text)
		p.Left(c.reason, inside.CutTop(18), kit.Plain(12), p.Text)
		if !c.since.IsZero() {
			inside.W = p.Right("since "+words.When(c.since, s.desk.Taken), inside, kit.Plain(11), p.Muted) - 8 - inside.X
		}
		p.Left(c.where, inside, kit.Plain(11), p.Muted)
		p.Glow(p.Spot("Attend to "+c.title, row.Inset(2, 2), c.open), 4)
	}
}

// attentionCard keeps the first concerns in sight while the panel shows a device, if the map has a free corner.
func (s *Screen) attentionCard(p *kit.Pen) {
	const rowHeight, most = 40, 3
	concerns := s.concerns()
	height := float32(34 + rowHeight*min(len(concerns), most))
	b := kit.At(p.Bounds.W-margin-380, max(p.Bounds.H, s.scene.height)-margin-height, 380, height)
	covers := func(o kit.Box) bool { return o.End()+2*margin > b.X && o.Bottom()+padding > b.Y }
	for _, l := range s.scene.lines {
		if covers(l.header) || covers(l.empty) || slices.ContainsFunc(l.groups, func(g group) bool { return covers(g.box) }) ||
			slices.ContainsFunc(l.bands, func(t band) bool { return covers(kit.At(t.right, t.y, 0, 0)) }) || len(concerns) == 0 {
			return
		}
	}
	p.Card(b)
	head := b.CutTop(33).Inset(16, 0)
	p.Left("Needs attention", head, kit.Bold(12), p.Text)
	if len(concerns) > most {
		p.Link(fmt.Sprint("Show all ", len(concerns)), &head, func() { s.Select(0) })
	}
	for _, c := range concerns[:min(len(concerns), most)] {
		row, mark := b.CutTop(rowHeight), desk.HealthMark(p, c.health)
		inside := row.Inset(15, 0)
		p.Fill(kit.At(row.X+1, row.Y, row.W-2, 1), p.Inset)
		p.Icon(mark.Icon, inside.CutLeft(22).X, row.MidY(), 14, mark.Colour)
		p.Icon("right", inside.CutRight(20).X+8, row.MidY(), 14, p.Muted)
		if !c.since.IsZero() {
			inside.W = p.Right(words.When(c.since, s.desk.Taken), inside, kit.Plain(12), p.Muted) - 8 - inside.X
		}
		inside.CutLeft(p.Left(c.title, kit.At(inside.X, inside.Y, 150, inside.H), kit.Bold(13), p.Text) + 12 - inside.X)
		p.Left(c.reason, inside, kit.Plain(12), p.Muted)
		p.Glow(p.Spot("Attend to "+c.title, row.Inset(2, 2), c.open), 4)
	}
}
