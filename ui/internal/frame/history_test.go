package frame

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2"

	"flipdeck/engine/sim"
	"flipdeck/storage"
	"flipdeck/ui/internal/kit"
)

// withHistory opens a site that holds the simulated signal.
func (u *user) withHistory(events int) {
	u.see("Welcome")
	u.quit()
	site, err := storage.Open(u.frame.home.DefaultSite())
	if err == nil {
		err = sim.FillHistory(u.t.Context(), site, events, func(float64) {})
	}
	if err != nil || site.Close() != nil {
		u.t.Fatal(err)
	}
	u.launch()
}

// chart waits for the lanes, which are the pad that takes the wheel.
func (u *user) chart() (pad *kit.Pad) {
	u.until("the chart", func() bool {
		for _, o := range u.shown() {
			if p, ok := o.(*kit.Pad); ok && p.OnWheel != nil {
				pad = p
			}
		}
		return pad != nil
	})
	return pad
}

func (u *user) match(pattern string) {
	u.t.Helper()
	u.until(pattern, func() bool { return regexp.MustCompile(pattern).MatchString(u.text()) })
}

func TestHistoryIsZoomedMeasuredNotedSavedAndRemembered(t *testing.T) {
	u := newUser(t)
	u.withHistory(20_000)
	u.click("History")
	u.see("1 signal chosen")
	from := control[*kit.Entry](u, "From")
	u.fill("From", "01/02/2026")
	u.press(fyne.KeyReturn)
	u.see("could be 1 February or 2 January")
	u.click("Dismiss", "All")

	pad := u.chart()
	whole := from.Text
	at := fyne.PointEvent{Position: fyne.NewPos(500, 200)}
	pad.Scrolled(&fyne.ScrollEvent{PointEvent: at, Scrolled: fyne.Delta{DY: 25}})
	zoomed := from.Text
	pad.Dragged(&fyne.DragEvent{Dragged: fyne.Delta{DX: -40}})
	if whole >= zoomed || zoomed >= from.Text {
		t.Errorf("from %s, zoomed %s, panned %s", whole, zoomed, from.Text)
	}
	pad.Tapped(&fyne.PointEvent{Position: fyne.NewPos(100, 200)})
	pad.Tapped(&fyne.PointEvent{Position: fyne.NewPos(200, 200)})
	u.match(`\d\d\.\d %  Δ [-+]\d+\.\d`)

	u.click("Add a note here")
	u.fill("Note", "Pump serviced")
	u.click("Save note")
	control[fyne.Tappable](u, "Pump serviced")
	u.click("Save picture")
	u.fill("File name", "chart.svg")
	u.click("Save")
	u.see("Saved")
	u.click("Export…", "Layout", "A column for each signal")
	u.fill("File name", "view")
	u.click("Export")
	u.see("Exported 15,3")
	header := "time,Simulated tank sim/1/Level.level (%)"
	if !strings.Contains(u.read("chart.svg"), "Pump serviced") || !strings.HasPrefix(u.read("view.csv"), header) {
		t.Error("the picture lacks its note, or the export its column")
	}

	panned := from.Text
	u.quit()
	u.launch()
	u.click("History", "Pump serviced", "Delete")
	u.miss("Note at")
	if got := control[*kit.Entry](u, "From").Text; got != panned {
		t.Errorf("the view starts at %s; want %s", got, panned)
	}
	u.click("Clear")
	u.see("Choose what to chart")
}

func TestTheLogIsPagedAndFilteredAndLeadsToTheChart(t *testing.T) {
	u := newUser(t)
	u.withHistory(250)
	u.click("Events")
	u.see("Events 1 to 100")
	u.click("Older")
	u.see("Events 101 to 200")
	u.click("Older")
	u.see("Events 201 to 250")
	u.click("Kind", "gap", "Clear the filters")
	u.fill("Filter events", "99.0")
	u.see("Events 1 to 1,")
	u.click("Row 1")
	u.see("Offset 156", "Raw bytes 00 de 07", "50 ms later")
	u.click("Export…", "Export")
	u.see("Exported 1 event ")
	u.click("Show in History")
	u.see("1 signal chosen", "99.0 %")
}

func TestARangeIsPickedFromTheCalendarAndACursorMovedByKeys(t *testing.T) {
	u := newUser(t)
	u.withHistory(20_000)
	u.click("History", "1 h", "Place a cursor")
	clock := regexp.MustCompile(`% (\d\d:\d\d:\d\d)`)
	u.match(clock.String())
	middle := clock.FindString(u.text())
	u.press(fyne.KeyLeft)
	u.miss(middle)

	from := control[*kit.Entry](u, "From")
	before, err := time.ParseInLocation(time.DateTime, from.Text, time.Local)
	u.click("From day")
	u.press(fyne.KeyUp)
	u.press(fyne.KeyReturn)
	if want := before.AddDate(0, 0, -7).Format(time.DateOnly); err != nil || !strings.HasPrefix(from.Text, want) {
		t.Errorf("a week before is %s, not %s (%v)", from.Text, want, err)
	}
}

func TestASearchOfTheLogIsCancelledAndTakenUpAgain(t *testing.T) {
	u := newUser(t)
	u.withHistory(250)
	u.click("Events")
	u.see("Events 1 to 100")
	u.fill("Filter events", "99.0")
	u.click("Cancel") // its answer is still in the window's queue
	u.see("Stopped at 0 %, with nothing found. There may be more.")
	u.click("Search again")
	u.see("Events 1 to 1,")
}
