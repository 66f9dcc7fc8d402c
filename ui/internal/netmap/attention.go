package netmap

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"flipdeck/engine"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/networkform"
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
	all := slices.Concat(s.alarmConcerns(), s.ruleConcerns(), s.profileConcerns(), s.notificationConcerns())
	all = append(all, s.reportConcerns()...)
	for _, n := range s.desk.Networks {
		if count := desk.NotLogged(&n); count > 0 {
			all = append(all, s.notLogged(n, count))
		}
		if n.Fault != nil {
			all = append(all, concern{
				title:  n.Name + ", " + words.Count(len(n.Devices), "device"),
				reason: n.Fault.Word,
				where:  n.Endpoint,
				health: engine.NoLink,
				since:  n.Since,
				open:   func() { networkform.EditNetwork(s.desk, n.Network) },
			})
		}
		wrongDialect := n.OtherDialect() != 0
		for _, d := range n.Devices {
			c := concern{
				title:  d.Title(),
				reason: d.Reason,
				where:  fmt.Sprintf("%s · #%d", cmp.Or(d.Location, n.Name), d.Address),
				health: d.Health,
				since:  d.Since,
				open:   func() { s.Select(d.ID) },
			}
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
	worstFirst := func(a, b concern) int { return slices.Index(order, a.health) - slices.Index(order, b.health) }
	slices.SortStableFunc(all, worstFirst)
	return all
}

// notLogged returns the concern of a line whose devices are not polled because events cannot be stored.
func (s *Screen) notLogged(n engine.Network, devices int) concern {
	c := concern{
		title:  n.Name,
		reason: "Events cannot be stored",
		where:  words.Count(devices, "device") + " not polled",
		health: engine.NotLogged,
		open:   func() { s.desk.ShowSettings("Site and storage") },
	}
	for _, a := range s.desk.Alarms {
		isOfThisLine := engine.IsStoreAlarm(a) && a.Network == n.ID
		if isOfThisLine && a.Active() {
			c.since = a.Raised.Time
		}
	}
	return c
}

// attentionPanel fills the side of the screen while no device is selected.
func (s *Screen) attentionPanel(p *kit.Pen, side kit.Box) {
	head := side.CutTop(48)
	foot := side.CutBottom(33)
	p.Rule(head.CutBottom(1))
	p.Left("Needs attention", head.Inset(panelInset, 0), kit.Bold(kit.Title), p.Text)
	p.Rule(foot)
	p.Left("Select a device to see its values and commands.", foot.Inset(panelInset, 0), kit.Plain(kit.Small), p.Muted)
	concerns := s.concerns()
	if len(concerns) == 0 {
		hint := "Alarms are listed here, and devices that stop answering, lose events or have a poor line."
		p.Empty(side, "check", "Nothing needs attention", hint)
		return
	}
	p.Right(fmt.Sprint(len(concerns)), head.Inset(16, 0), kit.Plain(kit.Label), p.Muted)
	p.Place(s.attention, side)
}

func (s *Screen) drawAttention(p *kit.Pen) {
	area := p.Bounds
	for _, c := range s.concerns() {
		row := area.CutTop(68)
		if !p.Shows(row) {
			continue
		}
		mark := desk.HealthMark(p, c.health)
		inside := row.Inset(panelInset, 7)
		p.Fill(kit.At(row.X, row.Bottom()-1, row.W, 1), p.Inset)
		p.Icon(mark.Icon, inside.CutLeft(22).X, inside.Y+10, 14, mark.Colour)
		top := inside.CutTop(20)
		top.W = p.Right(string(c.health), top, kit.Bold(kit.Label), mark.Colour) - 8 - top.X
		p.Left(c.title, top, kit.Bold(kit.Body), p.Text)
		p.Left(c.reason, inside.CutTop(18), kit.Plain(kit.Label), p.Text)
		if !c.since.IsZero() {
			since := "since " + words.When(c.since, s.desk.Taken)
			inside.W = p.Right(since, inside, kit.Plain(kit.Small), p.Muted) - 8 - inside.X
		}
		p.Left(c.where, inside, kit.Plain(kit.Small), p.Muted)
		p.Glow(p.Spot("Attend to "+c.title, row.Inset(2, 2), c.open), 4)
	}
}

// reaches reports whether any part of a line is in or near a corner at the bottom right of the map.
func (l lineScene) reaches(corner kit.Box) bool {
	isNear := func(o kit.Box) bool { return o.End()+2*margin > corner.X && o.Bottom()+padding > corner.Y }
	return isNear(l.header) || isNear(l.empty) ||
		slices.ContainsFunc(l.groups, func(g group) bool { return isNear(g.box) }) ||
		slices.ContainsFunc(l.bands, func(t band) bool { return isNear(kit.At(t.right, t.y, 0, 0)) })
}

// attentionCard keeps the first concerns in sight while the panel shows a device, if the map has a free corner.
func (s *Screen) attentionCard(p *kit.Pen) {
	const width, rowHeight, most = 380, 40, 3
	concerns := s.concerns()
	height := float32(34 + rowHeight*min(len(concerns), most))
	b := kit.At(p.Bounds.W-margin-width, max(p.Bounds.H, s.scene.height)-margin-height, width, height)
	if len(concerns) == 0 || slices.ContainsFunc(s.scene.lines, func(l lineScene) bool { return l.reaches(b) }) {
		return
	}
	p.Card(b)
	head := b.CutTop(33).Inset(16, 0)
	p.Left("Needs attention", head, kit.Bold(kit.Label), p.Text)
	if len(concerns) > most {
		p.Link(fmt.Sprint("Show all ", len(concerns)), &head, func() { s.Select(0) })
	}
	for _, c := range concerns[:min(len(concerns), most)] {
		row := b.CutTop(rowHeight)
		mark := desk.HealthMark(p, c.health)
		inside := row.Inset(panelInset, 0)
		p.Fill(kit.At(row.X+1, row.Y, row.W-2, 1), p.Inset)
		p.Icon(mark.Icon, inside.CutLeft(22).X, row.MidY(), 14, mark.Colour)
		p.Icon("right", inside.CutRight(20).X+8, row.MidY(), 14, p.Muted)
		if !c.since.IsZero() {
			inside.W = p.Right(words.When(c.since, s.desk.Taken), inside, kit.Plain(kit.Label), p.Muted) - 8 - inside.X
		}
		titleEnd := p.Left(c.title, kit.At(inside.X, inside.Y, 150, inside.H), kit.Bold(kit.Body), p.Text)
		inside.CutLeft(titleEnd + 12 - inside.X)
		p.Left(c.reason, inside, kit.Plain(kit.Label), p.Muted)
		p.Glow(p.Spot("Attend to "+c.title, row.Inset(2, 2), c.open), 4)
	}
}
