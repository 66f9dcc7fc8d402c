package history

import (
	"encoding/json"
	"slices"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/storage"
	"flipdeck/ui/chart"
)

// The range can be from a tenth of a second to half a century.
const (
	shortest = 100 * time.Millisecond
	longest  = 50 * 365 * 24 * time.Hour
)

// bounded returns the nearest length that the range can have.
func bounded(span time.Duration) time.Duration { return min(max(span, shortest), longest) }

// view is what the screen shows. It is remembered for each site.
type view struct {
	Signals []storage.SignalID
	Span    time.Duration
	To      time.Time // unless it is live
	Live    bool
	// Fits says that nobody has chosen the span, so it is no longer than the signals' history.
	Fits       bool
	DaysBefore int   // of the range that it is compared with, or 0
	Saved      int64 // the saved view that was last opened, or 0
}

// firstSpan is the length of the range until one is chosen.
const firstSpan = time.Hour

func recall(site string) view {
	v := view{Span: firstSpan, Live: true}
	saved := fyne.CurrentApp().Preferences().String("history " + site)
	_ = json.Unmarshal([]byte(saved), &v) // with none, the default stands
	v.Span = bounded(v.Span)
	v.Fits = v.Fits || v.Signals == nil
	return v
}

func (v *view) remember(site string) {
	kept := *v
	if kept.Fits { // or it would be written each second
		kept.Span = firstSpan
	}
	text, _ := json.Marshal(kept) // it holds nothing that cannot be marshalled
	if preferences := fyne.CurrentApp().Preferences(); preferences.String("history "+site) != string(text) {
		preferences.SetString("history "+site, string(text))
	}
}

// between returns the range. A live one moves on once a second.
func (v *view) between(now time.Time) (from, to time.Time) {
	to = v.To
	if v.Live {
		to = now.Truncate(time.Second).Add(time.Second)
	}
	return to.Add(-v.Span), to
}

// show sets the range, and stops following.
func (v *view) show(from, to time.Time) {
	v.Span = bounded(to.Sub(from))
	v.To = to.Round(time.Millisecond)
	v.Live = false
	v.Fits = false
}

// follow shows a span up to the present, and moves on with it.
func (v *view) follow(span time.Duration) {
	v.Span = span
	v.Live = true
	v.Fits = false
}

// fit keeps a young history from being a speck at the end of the range, until a range is chosen.
func (v *view) fit(signals []storage.Signal, now time.Time) {
	if v.Fits && v.Live && len(signals) > 0 {
		v.Span = chart.Recent(signals, now, firstSpan)
	}
}

// zoom stretches the range by a factor, keeping still the point at a share of its width.
func (v *view) zoom(now time.Time, factor, share float64) {
	from, _ := v.between(now)
	span := bounded(time.Duration(float64(v.Span) * factor))
	from = from.Add(time.Duration(share * float64(v.Span-span)))
	v.show(from, from.Add(span))
}

// pan moves the range by a share of its width.
func (v *view) pan(now time.Time, share float64) {
	from, to := v.between(now)
	by := time.Duration(share * float64(v.Span))
	if year := to.Add(by).Year(); year > 1900 && year < 2200 {
		v.show(from.Add(by), to.Add(by))
	}
}

func (v *view) has(s storage.Signal) bool { return slices.Contains(v.Signals, s.ID()) }

// clear unticks all signals, and leaves the saved view.
func (v *view) clear() {
	v.Signals = []storage.SignalID{}
	v.Saved = 0
}

// mostSignals is how many are charted at once.
const mostSignals = storage.MostViewSignals

// choose adds or removes signals, and reports whether all that were to be added had room.
func (v *view) choose(signals []storage.Signal, on bool) (room bool) {
	room = true
	for _, s := range signals {
		switch {
		case !on:
			v.Signals = slices.DeleteFunc(v.Signals, func(id storage.SignalID) bool { return id == s.ID() })
		case v.has(s):
		case len(v.Signals) < mostSignals:
			v.Signals = append(v.Signals, s.ID())
		default:
			room = false
		}
	}
	return room
}
