package exportform

import (
	"context"
	"fmt"
	"math"
	"strings"

	"flipdeck/engine/export"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const (
	previewRows   = 4
	rowHeight     = 22
	headingHeight = 44
	cellGap       = 14
)

// preview shows the first rows of an export, and its likely size.
type preview struct {
	query desk.Query[string, previewed]
}

type previewed struct {
	export.Preview
	format export.Format
	err    error
}

// place draws the preview of some options, or else why there are none. A range such as -24h moves on by itself, so it
// is known by its text.
func (p *preview) place(f *kit.Form, d *desk.Desk, span string, o export.Options, problem error) {
	question := fmt.Sprint(span, "\n", o.Format, o.Layout, o.Zone, o.Every, o.Stats)
	if problem == nil {
		p.query.Ask(d, question, 0, func(ctx context.Context) (previewed, error) {
			found, err := export.PreviewOf(ctx, d.History, o, previewRows)
			return previewed{found, o.Format, err}, nil
		})
	}
	answer := &p.query.Answer
	current := p.query.Ready && p.query.Answered == question
	if problem == nil && current {
		problem = answer.err
	}
	title := f.CutTop(18)
	f.CutTop(3)
	card := f.Row(headingHeight + previewRows*rowHeight + 6)
	f.Left("First rows", title, kit.Plain(kit.Label), f.Muted)
	f.Card(card)
	switch {
	case problem != nil:
		f.Paragraph(words.Explain(problem), card.Inset(16, 14), kit.Plain(kit.Body), f.Text)
	case !current:
		f.Centred("Looking…", card, kit.Plain(kit.Body), f.Muted)
	case len(answer.First) == 0:
		const empty = "There is nothing in that range. Widen it, or choose other signals."
		f.Centred(empty, card, kit.Plain(kit.Body), f.Muted)
	default:
		shown := drawRows(f.Pen, card.Inset(12, 1), answer.Preview)
		f.Right(answer.size(shown), title, kit.Plain(kit.Label), f.Text)
		if warning := answer.warning(); warning != "" {
			f.Notice(kit.Banner{Tone: kit.Caution, Title: warning})
		}
	}
}

// drawRows draws as many columns as fit, and returns how many that is.
func drawRows(p *kit.Pen, area kit.Box, rows export.Preview) (shown int) {
	const widest, narrowest = 190, 60
	font, bold := kit.Plain(kit.Label), kit.Bold(kit.Small)
	p.Rule(kit.At(area.X-11, area.Y+headingHeight, area.W+22, 1))
	for i, name := range rows.Heading {
		width := bold.Width(name)
		for _, row := range rows.First {
			width = max(width, font.Width(oneLine(row[i])))
		}
		width = min(width+1, widest)
		if area.W < min(width, narrowest) {
			return i
		}
		column := area.CutLeft(min(width, area.W))
		area.CutLeft(cellGap)
		drawHeading(p, column.CutTop(headingHeight), oneLine(name), bold)
		column.CutTop(2)
		for _, row := range rows.First {
			p.Left(oneLine(row[i]), column.CutTop(rowHeight), font, p.Text)
		}
	}
	return len(rows.Heading)
}

// drawHeading takes two lines. Where that is too few, it keeps the end, which names the field and the figure.
func drawHeading(p *kit.Pen, b kit.Box, name string, font kit.Font) {
	if font.Width(name) <= b.W {
		p.Left(name, b, font, p.Muted)
		return
	}
	var parts []string
	for word := range strings.SplitAfterSeq(name, " ") {
		parts = append(parts, strings.SplitAfter(word, "/")...)
	}
	fits := func(line []string) bool { return font.Width(strings.Join(line, "")) <= b.W }
	split := len(parts) - 1
	for split > 1 && !fits(parts[:split]) && fits(parts[split-1:]) {
		split--
	}
	b = b.Inset(0, 6)
	p.Left(strings.Join(parts[:split], ""), b.CutTop(b.H/2), font, p.Muted)
	p.Left(strings.Join(parts[split:], ""), b, font, p.Muted)
}

func oneLine(text string) string {
	const longest = 200
	letters := []rune(text)
	letters = letters[:min(len(letters), longest)]
	return strings.Join(strings.FieldsFunc(string(letters), func(r rune) bool { return r <= ' ' }), " ")
}

// size returns such as "About 8,800 rows of 14 columns, 1.2 MB".
func (p *previewed) size(shown int) string {
	text := words.Count(p.Rows, "row")
	switch {
	case p.AtMost:
		text = "At most about " + words.Count(roughly(p.Rows), "row")
	case !p.Whole:
		text = "About " + words.Count(roughly(p.Rows), "row")
	}
	text += " of " + words.Count(len(p.Heading), "column")
	if shown < len(p.Heading) {
		text += fmt.Sprintf(" (%d shown)", shown)
	}
	return text + ", " + words.Bytes(p.Bytes)
}

// roughly rounds to three digits.
func roughly(n int64) int64 {
	step := math.Pow10(max(0, len(fmt.Sprint(n))-3))
	return int64(math.Round(float64(n)/step) * step)
}

// warning says what a spreadsheet would make of too many rows or columns.
func (p *previewed) warning() string {
	const fewer = " Choose a shorter range, or figures by the hour or the day, for fewer."
	sheets := (p.Rows + export.SheetRows - 1) / export.SheetRows
	isWorkbook := p.format == export.Workbook
	switch {
	case p.AtMost:
	case isWorkbook && sheets > export.MostSheets:
		return "That is likely to be too many rows for a workbook." + fewer
	case isWorkbook && sheets > 1:
		return "That is likely to take " + words.Count(sheets, "sheet") + " of a million rows." + fewer
	case sheets > 1:
		return "That is likely to be more rows than Excel can open." + fewer
	}
	if len(p.Heading) > export.SheetColumns && !isWorkbook {
		return "That is more columns than Excel can open. A workbook puts the rest on further sheets."
	}
	return ""
}
