package alarms

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"slices"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// rank is how much one rule has fired.
type rank struct {
	newest storage.Alarm
	worst  storage.Alarm // one of those at the place that has the most
	count  int
	share  float64
	active time.Duration
	places map[storage.AlarmKey]int
}

func (r *rank) add(a storage.Alarm, now time.Time) {
	r.count++
	r.active += lasted(a, now)
	r.places[a.Key()]++
	if r.places[a.Key()] > r.places[r.worst.Key()] {
		r.worst = a
	}
}

func (r *rank) title() string {
	if r.newest.Rule == 0 {
		return "A whole line is out"
	}
	return words.Capital(words.Alarm(r.newest))
}

func lasted(a storage.Alarm, now time.Time) time.Duration {
	if !a.Active() {
		now = a.Cleared.Time
	}
	return max(0, now.Sub(a.Raised.Time))
}

// rankRules takes alarms newest first, and returns their rules, those with the most first.
func rankRules(alarms iter.Seq2[storage.Alarm, error], now time.Time) ([]*rank, error) {
	byRule := map[int64]*rank{}
	total := 0
	for a, err := range alarms {
		if err != nil {
			return nil, err
		}
		if byRule[a.Rule] == nil {
			byRule[a.Rule] = &rank{newest: a, worst: a, places: map[storage.AlarmKey]int{}}
		}
		byRule[a.Rule].add(a, now)
		total++
	}
	for _, r := range byRule {
		r.share = float64(r.count) / float64(total)
	}
	return slices.SortedFunc(maps.Values(byRule), func(a, b *rank) int {
		return cmp.Or(b.count-a.count, cmp.Compare(b.newest.ID, a.newest.ID))
	}), nil
}

func rankColumns() []kit.Column {
	return []kit.Column{
		{Title: "Rule", Share: 4},
		{Title: "Priority", Width: priorityWidth},
		{Title: "Alarms", Width: 64},
		{Title: "Share", Width: 130},
		{Title: "Most at", Share: 3},
		{Title: "Active in all", Width: 90},
		{Width: buttonSize},
	}
}

func (s *Screen) drawRanks(p *kit.Pen) {
	area := p.Bounds
	ranks := s.past.ranks.Answer
	p.TallRows(&area, len(ranks), rowHeight, rankColumns(), func(i int, row kit.Box, cells []kit.Box) {
		r := ranks[i]
		twoLines(p, cells[0], r.title(), kit.Bold(kit.Body), s.scopeOf(r.newest))
		priority(p, r.newest.Priority, cells[1])
		p.Left(words.Number(r.count), cells[2], kit.Bold(kit.Body), p.Text)
		p.Right(fmt.Sprintf("%.0f %%", 100*r.share), cells[3].CutRight(44), kit.Plain(kit.Label), p.Muted)
		p.Progress(cells[3].Centre(cells[3].W, 6), r.share, p.Accent)
		there := fmt.Sprint(words.Number(r.places[r.worst.Key()]), " of them")
		twoLines(p, cells[4], s.where(r.worst), kit.Plain(kit.Body), there)
		p.Left(words.Length(r.active), cells[5], kit.Plain(kit.Body), p.Muted)
		p.Glow(p.Spot("Alarms of "+r.title(), before(cells[6], row), func() {
			s.filter.rule = r
			s.show(allOnes)
		}), corner)
		if edit := s.editRuleOf(r.newest); edit != nil {
			p.Link("Edit", &cells[6], edit)
		}
	})
}

func (s *Screen) ruleOf(a storage.Alarm) (storage.Rule, bool) {
	i := slices.IndexFunc(s.desk.Rules, func(r storage.Rule) bool { return r.ID == a.Rule })
	if i < 0 {
		return storage.Rule{}, false
	}
	return s.desk.Rules[i], true
}

func (s *Screen) scopeOf(a storage.Alarm) string {
	switch r, ok := s.ruleOf(a); {
	case ok:
		return words.RuleScope(s.desk.Snapshot, r)
	case a.Rule == 0 || engine.IsStoreAlarm(a):
		return "Any line"
	}
	return "The rule has been removed"
}
