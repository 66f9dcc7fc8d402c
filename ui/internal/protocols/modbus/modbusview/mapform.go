package modbusview

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"flipdeck/engine/textfile"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/draft"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/protocols/modbus/regmap"
	"flipdeck/ui/internal/words"
)

// mapForm is the preview of a maker's register map, in which its columns are assigned and its questions answered.
type mapForm struct {
	desk          *desk.Desk
	dialog        *kit.Dialog
	path          string
	m             *regmap.Map
	part          int // the one whose columns are shown
	answers       regmap.Answers
	revision      int // goes up with each change of those
	outcome       desk.Query[int, conversion]
	columns, rest *kit.Pane
}

// conversion is what a map comes to.
type conversion struct {
	regmap.Result
	draft *draft.Profile // nil unless it has come to a profile
	fault error
}

func askForMap(d *desk.Desk, open func(*draft.Profile, kit.Banner)) {
	file := fileform.NewSource(d.Window, "Register map", regmap.Extensions()...)
	dialog := &kit.Dialog{Title: "Read a register map", Width: 560}
	var fault error
	isLoading := false
	stop := func() {}
	file.OnEdit = func() { fault = nil }
	load := func(codePage string) {
		path := file.Path()
		isLoading = true
		stop = loadMap(d, path, codePage, func(m *regmap.Map, err error) {
			isLoading, fault = false, err
			desk.Conclude(dialog, err, func() { previewMap(d, path, m, open) })
		})
	}
	dialog.OnClose = func() { stop() }
	dialog.Busy = func() bool { return isLoading }
	dialog.Body = func(f *kit.Form) {
		file.Place(f)
		f.Hint("CSV or .xlsx, with a row for each register. A table in a PDF can be pasted into a spreadsheet first.")
		fileform.PlaceCodePage(f, textfile.Text{}, fault, load)
	}
	dialog.Action("Read", func() error {
		if file.Path() == "" {
			return errors.New("choose a file first")
		}
		load("")
		return nil
	})
	dialog.Show(file.Entry)
}

func loadMap(d *desk.Desk, path, codePage string, then func(*regmap.Map, error)) (stop func()) {
	return d.Go(func(context.Context) func() {
		m, err := regmap.Load(path, codePage)
		if err == nil && len(m.Parts) == 0 {
			err = fmt.Errorf("%s is empty", m.Name)
		}
		return func() { then(m, err) }
	})
}

func previewMap(d *desk.Desk, path string, m *regmap.Map, open func(*draft.Profile, kit.Banner)) {
	v := &mapForm{desk: d, path: path, answers: regmap.Answers{}}
	v.use(m)
	v.columns, v.rest = kit.NewPane(v.drawColumns), kit.NewPane(v.drawOutcome)
	v.dialog = &kit.Dialog{Title: "The register map " + m.Name, Width: 1240, Body: v.draw}
	v.dialog.Busy = func() bool { return v.outcome.Answered != v.revision || v.outcome.Answer.draft == nil }
	v.dialog.Action("Make the profile", func() error {
		made := v.outcome.Answer
		v.dialog.Close()
		open(made.draft, kit.Banner{
			Title:  "Made " + words.Count(len(made.Registers), "register") + " from " + m.Name + ".",
			Detail: "All are read and logged, so remove those that you do not need.",
		})
		return nil
	})
	v.dialog.Show(nil)
}

func (v *mapForm) use(m *regmap.Map) {
	v.m = m
	v.part = max(0, slices.IndexFunc(m.Parts, func(p regmap.Part) bool { return !p.Skip }))
	v.revision++
}

// convert keeps the outcome up to date. It works on copies, since the user goes on changing the map meanwhile.
func (v *mapForm) convert() {
	m, answers := *v.m, maps.Clone(v.answers)
	m.Parts = slices.Clone(m.Parts)
	v.outcome.Ask(v.desk, v.revision, 0, func(context.Context) (c conversion, _ error) {
		c.Result, c.fault = m.Convert(regmap.Unnamed, answers)
		if c.Text != "" {
			c.draft, c.fault = draft.Parse(c.Text)
		}
		return c, nil
	})
}

func (v *mapForm) draw(f *kit.Form) {
	v.convert()
	area := f.Row(min(760, max(280, kit.Canvas().Size().Height-dialogFrame)))
	left := area.CutLeft(area.W * 0.45)
	area.CutLeft(16)
	f.Card(left)
	f.Place(v.columns, left.Inset(1, 3))
	f.Card(area)
	f.Place(v.rest, area.Inset(1, 3))
}

func partName(p regmap.Part) string {
	where := words.Count(len(p.Rows), "row")
	if len(p.Rows) > 0 {
		where += fmt.Sprint(" from row ", p.Rows[0].Number)
	}
	return strings.TrimPrefix(p.Sheet+", "+where, ", ")
}

func (v *mapForm) drawColumns(p *kit.Pen) {
	f := p.Form(p.Bounds.Inset(16, 8))
	f.Left("What each column holds", f.Row(22), kit.Bold(kit.Body), f.Text)
	read := textfile.Text{CodePage: v.m.CodePage, Guessed: v.m.Guessed}
	fileform.PlaceCodePage(f, read, nil, func(codePage string) {
		loadMap(v.desk, v.path, codePage, func(m *regmap.Map, err error) {
			v.dialog.Problem = words.Explain(err)
			if err == nil {
				v.use(m)
			}
		})
	})
	part := &v.m.Parts[v.part]
	if len(v.m.Parts) > 1 {
		v.placeParts(f, part)
	}
	for i := range part.Roles {
		if row := f.CutTop(42); f.Shows(row) {
			v.drawColumn(p, row, part, i)
		}
	}
	f.Reach(f.Y + 8)
}

func (v *mapForm) placeParts(f *kit.Form, part *regmap.Part) {
	f.Dropdown("Part", f.Row(kit.ControlHeight), partName(*part), func() (items []kit.Item) {
		for i, other := range v.m.Parts {
			item := kit.Item{Label: partName(other), Checked: i == v.part, Do: func() { v.part = i }}
			if other.Skip {
				item.Detail = "left out"
			}
			items = append(items, item)
		}
		return items
	})
	f.Check("Read this part", f.Row(20), !part.Skip, func(on bool) {
		part.Skip = !on
		v.revision++
	})
}

func (v *mapForm) drawColumn(p *kit.Pen, row kit.Box, part *regmap.Part, column int) {
	heading := cmp.Or(part.Header.Cell(column), fmt.Sprint("Column ", column+1))
	role := part.Roles[column]
	p.Fill(kit.At(row.X, row.Y, row.W, 1), p.Inset)
	p.Dropdown("Role of "+heading, row.CutRight(140).Inset(0, 5), roleWord(role), func() (items []kit.Item) {
		for _, r := range regmap.Roles() {
			assign := func() {
				part.Assign(column, r)
				v.revision++
			}
			items = append(items, kit.Item{Label: roleWord(r), Checked: r == role, Do: assign})
		}
		return items
	})
	row.CutRight(12)
	row = row.Inset(0, 3)
	colour := p.Text
	if role == regmap.Ignored {
		colour = p.Muted
	}
	p.Left(heading, row.CutTop(19), kit.Bold(kit.Label), colour)
	p.Left(samplesOf(part, column), row, kit.Mono(kit.Small), p.Muted)
}

func roleWord(r regmap.Role) string { return words.Capital(r.String()) }

// samplesOf returns the first few different cells of a column.
func samplesOf(part *regmap.Part, column int) string {
	const most, searched = 5, 50
	var samples []string
	for _, r := range part.Rows[:min(len(part.Rows), searched)] {
		if cell := r.Cell(column); cell != "" && len(samples) < most && !slices.Contains(samples, cell) {
			samples = append(samples, cell)
		}
	}
	return strings.Join(samples, " · ")
}
