package alarms

import (
	"fmt"
	"slices"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/flood"
	"flipdeck/ui/internal/forms/alarmform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	rowHeight     = 44
	priorityWidth = 56
	buttonSize    = 28 // of the buttons in a row
	corner        = 4  // of a row's glow, and of a tag
)

// row is a line of the table.
type row struct {
	flood.Line
	unfolded bool // it is a flood, and its alarms follow
	inFlood  bool // it is one of those
}

// layOut puts open alarms in the order in which to deal with them, and unfolds the flood that the user has asked for.
func (s *Screen) layOut(lines []flood.Line) (rows []row) {
	if s.view == openOnes {
		slices.SortStableFunc(lines, flood.PressingFirst)
	}
	for _, l := range lines {
		unfolded := l.IsFlood() && slices.ContainsFunc(l, func(a storage.Alarm) bool { return a.ID == s.unfolded })
		rows = append(rows, row{Line: l, unfolded: unfolded})
		for i := 0; unfolded && i < len(l); i++ {
			rows = append(rows, row{Line: l[i : i+1], inFlood: true})
		}
	}
	return rows
}

// The columns.
const (
	stateCell = iota
	priorityCell
	raisedCell
	whereCell
	alarmCell
	seenCell
	menuCell
)

func columns() []kit.Column {
	return []kit.Column{
		stateCell:    {Title: "State", Width: 76},
		priorityCell: {Title: "Priority", Width: priorityWidth},
		raisedCell:   {Title: "Raised", Width: 140},
		whereCell:    {Title: "Where", Share: 2},
		alarmCell:    {Title: "Alarm", Share: 5},
		seenCell:     {Title: "Acknowledged", Width: 112},
		menuCell:     {Width: buttonSize},
	}
}

func (s *Screen) drawAlarms(p *kit.Pen) {
	area := p.Bounds
	p.TallRows(&area, len(s.rows), rowHeight, columns(), func(i int, box kit.Box, cells []kit.Box) {
		r := s.rows[i]
		if slices.ContainsFunc(r.Line, callsOut) {
			p.Fill(box, p.RedTint)
		}
		if r.inFlood {
			p.Fill(kit.At(box.X, box.Y, 4, box.H), p.Wire)
		}
		word, mark := state(p, r.Line)
		desk.State(p, word, mark, cells[stateCell].X, box.MidY(), kit.Body)
		priority(p, r.Priority(), cells[priorityCell])
		if r.IsFlood() {
			s.drawFlood(p, r, box, cells)
		} else {
			s.drawAlarm(p, r.First(), box, cells)
		}
		more := kit.Button{Label: "More for " + r.name(), Icon: "more", IconOnly: true, Emphasis: kit.Bare}
		p.MenuButton(more, cells[menuCell].Centre(buttonSize, buttonSize), func() []kit.Item { return s.menu(r.Line) })
	})
}

func (r row) name() string {
	if r.IsFlood() {
		return fmt.Sprint("flood ", r.First().ID)
	}
	return fmt.Sprint("alarm ", r.First().ID)
}

func callsOut(a storage.Alarm) bool { return a.Active() && a.Acknowledged.IsZero() && !a.IsShelved() }

func state(p *kit.Pen, l flood.Line) (string, kit.Mark) {
	switch i := slices.IndexFunc(l, storage.Alarm.Active); {
	case i < 0:
		return "Cleared", kit.Mark{Icon: "check", Colour: p.Muted}
	case l[i].IsShelved():
		return "Active", kit.Mark{Icon: "clock", Colour: p.Muted}
	}
	return "Active", desk.HealthMark(p, engine.Alarm)
}

func priority(p *kit.Pen, of storage.Priority, cell kit.Box) {
	word := words.Priority(of)
	switch of {
	case storage.Urgent:
		tag := cell.Centre(cell.W, 20)
		p.Round(tag, corner, p.Red)
		p.Centred(word, tag, kit.Bold(kit.Label), p.OnFill)
	case storage.High:
		p.Left(word, cell, kit.Plain(kit.Body), p.Text)
	default:
		p.Left(word, cell, kit.Plain(kit.Body), p.Muted)
	}
}

// twoLines writes a text with a quieter one under it, or alone if there is none.
func twoLines(p *kit.Pen, cell kit.Box, text string, font kit.Font, detail string) {
	if detail != "" {
		cell = cell.Inset(0, 4)
		p.Left(detail, cell.CutBottom(17), kit.Plain(kit.Label), p.Muted)
	}
	p.Left(text, cell, font, p.Text)
}

// before returns the part of a row that lies to the left of a cell.
func before(cell, row kit.Box) kit.Box { return kit.At(row.X+2, row.Y+2, cell.X-row.X-10, row.H-4) }

func (s *Screen) drawFlood(p *kit.Pen, r row, box kit.Box, cells []kit.Box) {
	first := r.First()
	active := 0
	for _, a := range r.Line {
		if a.Active() {
			active++
		}
	}
	over := "over " + words.Length(r.Line[0].Raised.Sub(first.Raised.Time))
	twoLines(p, cells[raisedCell], first.Raised.Format(time.DateTime), kit.Mono(kit.Label), over)
	p.Left(r.Places(), cells[whereCell], kit.Bold(kit.Body), p.Text)
	icon, unfold := "right", first.ID
	if r.unfolded {
		icon, unfold = "down", 0
	}
	p.Icon(icon, cells[alarmCell].CutRight(16).X, box.MidY(), 14, p.Muted)
	detail := fmt.Sprintf("%s still active · first %s: %s",
		words.Number(active), s.where(first), words.Alarm(first))
	twoLines(p, cells[alarmCell], r.Title(), kit.Bold(kit.Body), detail)
	p.Glow(p.Spot("Show "+r.name(), before(cells[seenCell], box), func() { s.unfolded = unfold }), corner)
	s.offerAcknowledge(p, r.Line, cells[seenCell])
}

func (s *Screen) drawAlarm(p *kit.Pen, a storage.Alarm, box kit.Box, cells []kit.Box) {
	d := s.desk
	length := "for " + words.Length(lasted(a, d.Taken))
	twoLines(p, cells[raisedCell], a.Raised.Format(time.DateTime), kit.Mono(kit.Label), length)
	p.Left(s.where(a), cells[whereCell], kit.Bold(kit.Body), p.Text)
	twoLines(p, cells[alarmCell], words.Capital(words.Alarm(a)), kit.Plain(kit.Body), words.AlarmDetails(a, d.Taken))
	if show := s.wayTo(a); show != nil {
		p.Glow(p.Spot(fmt.Sprint("Show alarm ", a.ID), before(cells[seenCell], box), show), corner)
	}
	if !a.Acknowledged.IsZero() {
		p.Left(words.When(a.Acknowledged.Time, d.Taken), cells[seenCell], kit.Plain(kit.Body), p.Muted)
		return
	}
	offered := s.offerAcknowledge(p, flood.Line{a}, cells[seenCell])
	if !offered {
		p.Left("Raised again", cells[seenCell], kit.Plain(kit.Body), p.Muted)
	}
}

// offerAcknowledge draws the button, and reports whether the line has any alarm that it would be for.
func (s *Screen) offerAcknowledge(p *kit.Pen, l flood.Line, cell kit.Box) bool {
	unseen := s.unseen(l)
	if len(unseen) > 0 {
		acknowledge := func() { s.desk.Do(engine.Acknowledge(unseen), nil) }
		p.Button(kit.Button{Label: "Acknowledge", Do: acknowledge}, cell.Centre(cell.W, buttonSize))
	}
	return len(unseen) > 0
}

// wayTo returns the function that shows where an alarm can be dealt with, or nil.
func (s *Screen) wayTo(a storage.Alarm) func() {
	d := s.desk
	if engine.IsStoreAlarm(a) {
		return func() { d.ShowSettings("Site and storage") }
	}
	_, device := d.Find(a.Device)
	return kit.If(device != nil, func() { d.ShowDevice(a.Device) })
}

func (s *Screen) editRuleOf(a storage.Alarm) func() {
	rule, ok := s.ruleOf(a)
	return kit.If(ok, func() { alarmform.EditRule(s.desk, rule) })
}

func (s *Screen) menu(l flood.Line) []kit.Item {
	d := s.desk
	a := l.First()
	unseen := s.unseen(l)
	comment := kit.If(len(unseen) > 0, func() { alarmform.AcknowledgeAlarms(d, unseen) })
	items := []kit.Item{{Label: "Acknowledge with a comment…", Do: comment}}
	if l.IsFlood() {
		return items
	}
	items = append(items, kit.Item{Label: "Shelve…", Do: func() { alarmform.ShelveAlarm(d, a) }})
	if slices.ContainsFunc(d.Shelved, func(o storage.Alarm) bool { return o.Key() == a.Key() }) {
		unshelve := func() { d.Do(engine.Shelve{Alarm: a.ID}, nil) }
		items = append(items, kit.Item{Label: "Take off the shelf", Do: unshelve})
	}
	ofDevice := func(signal storage.Signal) bool { return s.isBehind(a, signal) }
	chart := kit.If(a.Device != 0, func() { d.ShowHistory(ofDevice, a.Raised.Time) })
	return append(items, kit.Item{},
		kit.Item{Label: "Chart it", Do: chart}, kit.Item{Label: "Edit its rule…", Do: s.editRuleOf(a)})
}

// isBehind reports whether a signal is the one that raised an alarm, or is of its device if no one signal did.
func (s *Screen) isBehind(a storage.Alarm, signal storage.Signal) bool {
	if signal.Device.ID != a.Device {
		return false
	}
	rule, _ := s.ruleOf(a)
	isRulesSignal := signal.Event == rule.Event && signal.Field.Name == rule.Field
	return isRulesSignal || !rule.Condition.OnSignal()
}
