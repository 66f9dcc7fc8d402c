package events

import (
	"fmt"

	"flipdeck/storage"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// foot tells how the search stands, under the table or in its place, and turns the pages.
func (s *Screen) foot(p *kit.Pen, table, foot kit.Box) {
	s.pager(p, &foot)
	shown := s.search.page.events()
	switch {
	case s.search.stopped:
		s.stoppedNote(p, foot)
	case s.mayTakeLong():
		s.progress(p, foot)
	case !s.search.answered():
		p.Left("Searching…", foot, kit.Plain(kit.Label), p.Muted)
	case len(shown) > 0:
		before := len(s.trail) * pageSize
		text := fmt.Sprintf("Events %s to %s, newest first", words.Number(before+1), words.Number(before+len(shown)))
		p.Left(text, foot, kit.Plain(kit.Label), p.Muted)
	case s.desk.Events == 0:
		p.Empty(table, "events", "No events yet",
			"Everything that devices report is listed here, with commands, gaps and changes of state.")
	default:
		p.Empty(table, "search", "No event matches", "Try fewer filters, or a wider range of time.",
			kit.Button{Label: "Clear the filters", Do: func() { s.ShowDevice(0) }})
	}
}

// mayTakeLong reports whether a search is running that the user may want to cancel.
func (s *Screen) mayTakeLong() bool {
	seeksNewText := !s.search.answered() && s.filter.Text != ""
	return s.search.running() && (s.search.slow || seeksNewText)
}

func (s *Screen) progress(p *kit.Pen, row kit.Box) {
	p.ButtonsLeft(&row, kit.Button{Label: "Cancel", Do: func() {
		s.search.stop()
		s.live = false
	}})
	row.CutLeft(4)
	const barWidth = 120
	p.Progress(row.CutLeft(barWidth).Centre(barWidth, 6), s.search.done, p.Accent)
	row.CutLeft(12)
	text := fmt.Sprintf("Searching, %.0f %%", 100*s.search.done)
	if s.search.current && !s.search.page.whole {
		text += ": " + s.foundSoFar() + " so far"
	}
	p.Left(text, row, kit.Plain(kit.Label), p.Muted)
}

func (s *Screen) stoppedNote(p *kit.Pen, row kit.Box) {
	p.ButtonsLeft(&row, kit.Button{Label: "Search again", Do: s.search.forget})
	row.CutLeft(4)
	text := fmt.Sprintf("Stopped at %.0f %%, with %s. There may be more.", 100*s.search.done, s.foundSoFar())
	if s.search.page.whole {
		text = "Stopped. These events are as they were last found."
	}
	p.Left(text, row, kit.Plain(kit.Label), p.Muted)
}

func (s *Screen) foundSoFar() string {
	if count := len(s.search.page.events()); count > 0 {
		return words.Count(count, "event") + " found"
	}
	return "nothing found"
}

// pager draws the buttons that turn the pages, and takes their room from a row.
func (s *Screen) pager(p *kit.Pen, row *kit.Box) {
	turn := func(trail []*storage.Mark) {
		s.trail = trail
		s.live = false
		s.rows.ScrollTo(0)
	}
	shown := s.search.page
	turned := len(s.trail) > 0
	p.ButtonsRight(row,
		kit.Button{Label: "Newest", Do: kit.If(turned, func() { turn(nil) })},
		kit.Button{Label: "Newer", Icon: "left", Do: kit.If(turned, func() { turn(s.trail[:len(s.trail)-1]) })},
		kit.Button{Label: "Older", Icon: "right", Do: kit.If(shown.hasOlder() && s.search.answered(), func() {
			turn(append(s.trail, storage.MarkOf(&shown.found[pageSize-1])))
		})})
}
