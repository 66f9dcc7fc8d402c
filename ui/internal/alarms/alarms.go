// Package alarms is the Alarms screen: open, shelved and past alarms, and the rules that raise the most.
package alarms

import (
	"slices"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/flood"
	"flipdeck/ui/internal/forms/alarmform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// The views.
const (
	openOnes    = "Open"
	shelvedOnes = "Shelved"
	allOnes     = "All"
	ranking     = "Most frequent"
)

// Screen is the Alarms screen.
type Screen struct {
	*kit.Surface
	desk     *desk.Desk
	pane     *kit.Pane
	view     string
	filter   filter
	past     past
	rows     []row
	unfolded int64 // an alarm of the flood whose alarms are listed
}

// New returns the screen.
func New(d *desk.Desk) *Screen {
	s := &Screen{desk: d, view: openOnes, filter: newFilter()}
	s.Surface = kit.NewSurface(s.draw)
	s.pane = kit.NewPane(s.drawRows)
	s.filter.text.OnEdit = s.startOver
	return s
}

// Attention returns the mark for the rail, which has no icon if nothing is open.
func (s *Screen) Attention(p *kit.Pen) kit.Mark {
	switch {
	case slices.ContainsFunc(s.desk.Alarms, storage.Alarm.Active):
		return desk.HealthMark(p, engine.Alarm)
	case len(s.desk.Alarms) > 0 || len(s.desk.Broken) > 0:
		return desk.HealthMark(p, engine.Warning)
	}
	return kit.Mark{}
}

func (s *Screen) show(view string) {
	s.view = view
	s.startOver()
}

func (s *Screen) startOver() {
	s.past.pages = 0
	s.pane.ScrollTo(0)
}

func (s *Screen) showsPast() bool { return s.view == allOnes || s.view == ranking }

// chosen returns the alarms of the view that the filter lets through.
func (s *Screen) chosen() []storage.Alarm {
	filter := s.question().filter()
	live := s.desk.Alarms
	switch s.view {
	case allOnes:
		return s.past.alarms()
	case ranking:
		return nil
	case shelvedOnes:
		live = s.desk.Shelved
	}
	return slices.DeleteFunc(slices.Clone(live), func(a storage.Alarm) bool { return !filter.Matches(a, s.where(a)) })
}

func (s *Screen) draw(p *kit.Pen) {
	s.ask()
	alarms := s.chosen()
	area := p.Bounds
	s.rows = s.layOut(flood.Lines(alarms))
	s.drawToolbar(p, p.Toolbar(&area, "Alarms"), alarms)
	p.Fill(area, p.Canvas)
	area = area.Inset(16, 0)
	s.drawFilter(p, area.CutTop(56))
	s.drawBroken(p, &area)
	s.drawFoot(p, area.CutBottom(48))
	if s.view == ranking {
		p.Table(area, rankColumns(), s.pane)
	} else {
		p.Table(area, columns(), s.pane)
	}
	if s.isEmpty() {
		s.drawEmpty(p, area)
	}
}

func (s *Screen) drawRows(p *kit.Pen) {
	if s.view == ranking {
		s.drawRanks(p)
	} else {
		s.drawAlarms(p)
	}
}

func (s *Screen) addRule() kit.Button {
	return kit.Button{Label: "Add a rule", Icon: "plus", Do: func() { alarmform.EditRule(s.desk, storage.Rule{}) }}
}

func (s *Screen) showRules() { s.desk.ShowSettings("Alarm rules") }

func (s *Screen) drawToolbar(p *kit.Pen, bar kit.Box, alarms []storage.Alarm) {
	p.Segments(&bar, []string{openOnes, shelvedOnes, allOnes, ranking}, s.view, s.show)
	unseen := s.unseen(alarms)
	acknowledge := kit.If(len(unseen) > 0, func() { s.desk.Do(engine.Acknowledge(unseen), nil) })
	p.ButtonsRight(&bar, s.addRule(), kit.Button{Label: "Rules", Do: s.showRules},
		kit.Button{Label: "Acknowledge all", Icon: "check", Do: acknowledge})
}

// unseen returns the ids of those of some alarms that can still be acknowledged.
func (s *Screen) unseen(alarms []storage.Alarm) (ids []int64) {
	waiting := map[int64]bool{}
	for _, a := range slices.Concat(s.desk.Alarms, s.desk.Shelved) {
		waiting[a.ID] = a.Acknowledged.IsZero()
	}
	for _, a := range alarms {
		if waiting[a.ID] {
			ids = append(ids, a.ID)
		}
	}
	return ids
}

func (s *Screen) drawBroken(p *kit.Pen, area *kit.Box) {
	if count := len(s.desk.Broken); count > 0 {
		title := words.Count(count, "rule") + " can match nothing, and will raise no alarm until mended."
		mend := kit.Button{Label: "Show the rules", Do: s.showRules}
		p.Banner(area, kit.Banner{Tone: kit.Caution, Title: title, Buttons: []kit.Button{mend}}, false)
		area.CutTop(12)
	}
}

func (s *Screen) drawFoot(p *kit.Pen, foot kit.Box) {
	d := s.desk
	var hint string
	switch s.view {
	case openOnes:
		hint = "An alarm is open until it has cleared and you have acknowledged it."
		if len(d.Shelved) > 0 {
			p.Link(words.Count(len(d.Shelved), "alarm")+" on the shelf", &foot, func() { s.show(shelvedOnes) })
		}
	case shelvedOnes:
		hint = "A shelved alarm is still logged and forwarded, and asks for no attention until its time is up."
	case allOnes:
		hint = words.Count(len(s.past.alarms()), "alarm") + ", newest first."
		if s.past.hasMore() {
			p.ButtonsRight(&foot, kit.Button{Label: "Show older", Do: func() { s.past.pages++ }})
		}
	case ranking:
		hint = "A few rules often raise most alarms. A longer delay or a wider deadband may quiet them."
	}
	p.Left(hint, foot, kit.Plain(kit.Label), p.Muted)
}

func (s *Screen) isEmpty() bool {
	switch s.view {
	case ranking:
		return s.past.ranks.Ready && len(s.past.ranks.Answer) == 0
	case allOnes:
		return s.past.list.Ready && len(s.rows) == 0
	}
	return len(s.rows) == 0
}

func (s *Screen) drawEmpty(p *kit.Pen, area kit.Box) {
	d := s.desk
	switch {
	case s.question().isNarrowed():
		showAll := kit.Button{Label: "Clear the filter", Do: s.filter.clear}
		p.Empty(area, "search", "No alarm matches", "The filter leaves none to show here.", showAll)
	case s.view == shelvedOnes:
		p.Empty(area, "clock", "Nothing is shelved", "An alarm's menu shelves it, for when its cause is known.")
	case len(d.Rules) == 0:
		const advice = "A rule raises an alarm when a value passes a limit, a device stops answering, " +
			"or events are lost."
		add := s.addRule()
		add.Emphasis = kit.Primary
		p.Empty(area, "bell", "No alarm rules yet", advice, add)
	default:
		watching := slices.DeleteFunc(slices.Clone(d.Rules), func(r storage.Rule) bool { return r.Off })
		p.Empty(area, "check", "No alarms",
			"Flipdeck is watching "+words.Count(len(watching)-len(d.Broken), "rule")+".")
	}
}
