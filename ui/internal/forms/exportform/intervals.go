package exportform

import (
	"errors"
	"slices"
	"strings"

	"flipdeck/engine/export"
	"flipdeck/engine/figures"
	"flipdeck/storage"
	"flipdeck/ui/internal/kit"
)

// The intervals that are typed in. Any other is as the command has it, and "" is none.
const (
	byShift  = "shift"
	byLength = "length"
)

// intervals is the part of the dialog that chooses events, or else intervals and their figures.
type intervals struct {
	possible       bool
	choice         remembered[string]
	shifts, length *kit.Entry
}

func newIntervals(f storage.Filter) *intervals {
	ofSignals := f.Kind == "" || f.Kind.Reported()
	i := &intervals{
		possible: ofSignals && strings.TrimSpace(f.Text) == "",
		choice: remembered[string]{
			label: "Rows",
			words: []string{
				"Every event", "By the minute", "By 15 minutes", "By the hour", "By the shift", "By the day",
				"By the week", "By the month", "By another length",
			},
			values: []string{"", "1min", "15min", "1h", byShift, "1d", "1w", "1mo", byLength},
		},
		shifts: kit.NewEntry("Shifts begin at", recall(byShift, "06:00, 14:00, 22:00"), ""),
		length: kit.NewEntry("Length", recall(byLength, "30min"), "Such as 10s, 5min or 4h"),
	}
	if !i.possible {
		i.choice.of = " of a search"
		i.choice.words = i.choice.words[:1]
	}
	return i
}

// typed returns the entry that the interval is in, or nil.
func (i *intervals) typed() *kit.Entry {
	switch i.choice.value() {
	case byShift:
		return i.shifts
	case byLength:
		return i.length
	}
	return nil
}

func (i *intervals) value() (every figures.Every, stats []export.Stat, err error) {
	text := i.choice.value()
	if text == "" {
		return every, nil, nil
	}
	entry := i.typed()
	if entry != nil {
		text = entry.Text
	}
	every, err = figures.ParseEvery(text)
	if err != nil {
		return every, nil, err
	}
	if entry != nil && recall(i.choice.value(), "") != text {
		remember(i.choice.value(), text)
	}
	stats = chosenStats()
	if len(stats) == 0 {
		err = errors.New("tick at least one figure")
	}
	return every, stats, err
}

// layout is remembered apart for figures, which are best read side by side.
func (i *intervals) layout() remembered[export.Layout] {
	layout := remembered[export.Layout]{
		label:  "Layout",
		words:  []string{"A row for each value", "A column for each signal"},
		values: []export.Layout{export.Long, export.Wide},
	}
	if i.choice.value() != "" {
		layout.of = " of figures"
		slices.Reverse(layout.words)
		slices.Reverse(layout.values)
	}
	return layout
}

func (i *intervals) placeChoice(f *kit.Form) { i.choice.place(f) }

func (i *intervals) placeDetails(f *kit.Form) {
	if !i.possible {
		f.Hint("For figures by the hour or the day, export without a search and with all kinds of event.")
	}
	if i.choice.value() == "" {
		return
	}
	if entry := i.typed(); entry != nil {
		nothing := func(*kit.Form) {}
		f.Columns(kit.In(entry), nothing, nothing)
	}
	placeStats(f)
}

func chosenStats() []export.Stat {
	stats, _ := export.ParseStats(recall("Figures", "mean,time")) // there may be none
	return stats
}

func placeStats(f *kit.Form) {
	const box, apart = 28, 18
	labels := map[export.Stat]string{
		export.Mean: "Mean", export.Min: "Minimum", export.Max: "Maximum", export.Last: "Last", export.Count: "Count",
		export.Change: "Change of a counter", export.Time: "Time in each state",
	}
	chosen := chosenStats()
	row := f.Row(24)
	for _, stat := range export.Stats() {
		width := box + kit.Plain(kit.Body).Width(labels[stat])
		if width > row.W {
			row = f.Row(24)
		}
		f.Check(labels[stat], row.CutLeft(width), slices.Contains(chosen, stat), func(on bool) { setStat(stat, on) })
		row.CutLeft(apart)
	}
}

func setStat(changed export.Stat, on bool) {
	var names []string
	for _, stat := range export.Stats() {
		wanted := slices.Contains(chosenStats(), stat)
		if stat == changed {
			wanted = on
		}
		if wanted {
			names = append(names, string(stat))
		}
	}
	remember("Figures", strings.Join(names, ","))
}
