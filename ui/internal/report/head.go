package report

import (
	"fmt"
	"strings"

	"flipdeck/ui/chart"
	"flipdeck/ui/internal/words"
)

// tile is one of the figures at the top of the first page.
type tile struct {
	label, figure, detail string
	attention             bool
}

func (c *contents) tiles() []tile {
	return []tile{c.alarms.tile(), c.availabilityTile(), c.watchedTile(), c.gaps.tile()}
}

func (c *contents) drawHead(s *sheet) {
	s.Rect(left, s.y, 36, 4, s.Accent)
	s.y += 12
	s.paragraph(c.site, s.muted(14))
	s.paragraph(c.Title, s.bold(26))
	s.paragraph(c.span()+" ("+chart.HoursRun(c.To.Sub(c.From))+")", s.plain(13))
	s.paragraph("Made by Flipdeck on "+c.made.In(c.Zone).Format("2 Jan 2006 at 15:04"), s.muted(11))
	s.y += 14
	s.tiles(c.tiles())
	if len(c.cautions) > 0 {
		s.y += 10
		s.cautions(c.cautions)
	}
}

func (s *sheet) tiles(all []tile) {
	const gap, height, padding = 10, 80, 12
	each := (width+gap)/float64(len(all)) - gap
	for i, t := range all {
		x := left + float64(i)*(each+gap)
		figure := s.bold(22)
		if t.attention {
			figure.Colour = s.Amber
		}
		s.Round(x, s.y, each, height, 6, s.Canvas)
		s.put(t.label, x+padding, s.y+9, s.muted(11))
		s.put(s.Fit(t.figure, each-2*padding, figure), x+padding, s.y+24, figure)
		s.put(s.Fit(t.detail, each-padding-4, s.muted(10)), x+padding, s.y+56, s.muted(10))
	}
	s.y += height
}

// cautions sets apart what a reader must know before trusting the rest.
func (s *sheet) cautions(all []string) {
	const padding, lineHeight = 8, 11 * leading
	for _, text := range all {
		lines := s.Wrap(text, width-28, s.plain(11))
		height := float64(len(lines))*lineHeight + padding
		s.need(height)
		s.Rect(left, s.y, width, height+0.5, s.AmberTint)
		s.Rect(left, s.y, 3, height+0.5, s.AmberFill)
		for i, line := range lines {
			s.put(line, left+14, s.y+padding/2+float64(i)*lineHeight, s.plain(11))
		}
		s.y += height
	}
}

// summary returns the head in plain text.
func (c *contents) summary() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s\n\n", c.fullTitle())
	for _, t := range c.tiles() {
		fmt.Fprintf(&text, "%s: %s (%s)\n", t.label, t.figure, t.detail)
	}
	for _, caution := range c.cautions {
		fmt.Fprintf(&text, "\n%s\n", caution)
	}
	return text.String()
}

// few lists the first of some names, and counts the rest.
func few(names []string) string {
	const most = 5
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	return strings.Join(names[:most], ", ") + " and " + words.Number(len(names)-most) + " more"
}
