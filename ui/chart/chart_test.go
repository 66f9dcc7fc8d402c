package chart

import (
	"encoding/xml"
	"errors"
	"image/color"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"flipdeck/assets"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

var start = time.Date(2026, 3, 17, 0, 0, 0, 0, time.UTC)

const hostileName = `<script>&"Tank"` + "\x01"

func second(n int) time.Time { return start.Add(time.Duration(n) * time.Second) }

// load stores one value a second, and reads them for a chart. "" is no event, "gap" ends a gap of 100 s,
// and "offline" is an outage, which makes the values polled ones.
func load(t *testing.T, shape record.Shape, values []string, from, to time.Time) Data {
	site, err := storage.Open(filepath.Join(t.TempDir(), "s.flipdeck"))
	if err != nil {
		t.Fatal(err)
	}
	defer site.Close()
	for i, text := range values {
		source := record.Source{Network: 1, Device: 1, Kind: record.Logged, Name: "E"}
		e := record.Event{Source: source, Time: second(i), Arrived: second(i)}
		if shape != "" {
			field := record.Field{Name: "v", Shape: shape, States: []string{"Off", "On", "Tripped"}}
			e.Values = []record.Value{{Field: field, Text: text}}
		}
		if text == "gap" {
			e.Kind = record.Gap
			e.Values = []record.Value{
				{Field: record.Field{Name: record.FieldLost, Shape: record.Number}, Text: "12"},
				{Field: record.Field{Name: record.FieldSeconds, Shape: record.Number}, Text: "100"},
			}
		}
		if slices.Contains(values, "offline") {
			e.Kind = record.Ephemeral
		}
		if text == "offline" {
			e.Kind = record.Status
			e.Name = record.NameDevice
			e.Values = nil
		}
		if text != "" {
			site.Add(e)
		}
	}
	flushed := site.Flush()
	catalog, listed := site.Catalog(t.Context())
	catalog.Devices[1] = storage.Device{ID: 1, Name: hostileName}
	d, err := Load(t.Context(), site.Reader, catalog, catalog.Signals(), from, to, 600)
	if err := errors.Join(flushed, listed, err); err != nil {
		t.Fatal(err)
	}
	return d
}

func options() Options {
	return Options{Width: 600, Height: 300, Palette: assets.Light(), Zone: time.UTC}
}

func repeat(text string, n int) []string {
	return strings.Split(strings.Repeat(text+" ", n-1)+text, " ")
}

// count returns how many pixels in a box match.
func count(p *Picture, b Box, match func(color.RGBA) bool) (n int) {
	for y := int(b.Top); y <= int(b.Bottom); y++ {
		for x := int(b.Left); x <= int(b.Right); x++ {
			if match(p.Image.RGBAAt(x, y)) {
				n++
			}
		}
	}
	return n
}

func blue(c color.RGBA) bool { return int(c.B)-int(c.R) > 45 }

func TestAwkwardDataDrawsProperly(t *testing.T) {
	for name, c := range map[string]struct {
		values      []string
		from        int
		least, most int // blue pixels
	}{
		"no data":        {[]string{"1"}, 100, 0, 0},
		"one point":      {[]string{"", "", "5"}, 0, 10, 60},
		"flat":           {repeat("5", 10), 0, 400, 2000},
		"flat at zero":   {repeat("0", 10), 0, 400, 2000},
		"only NaN":       {repeat("NaN", 10), 0, 0, 0},
		"infinities":     {strings.Fields("1 2 inf 2 1 -inf 1 NaN 1 2"), 0, 200, 2000},
		"far outliers":   {strings.Fields("1 1 1.7e+308 1 -1.7e+308 1 1 1 1 1"), 0, 400, 4000},
		"tiny range":     {strings.Fields("1e-320 2e-320 1e-320"), 0, 50, 2000},
		"huge and level": {strings.Fields("18446744073709551615 18446744073709551614"), 0, 30, 2000},
	} {
		p := Draw(load(t, record.Number, c.values, second(c.from), second(c.from+10)), options())
		if n := count(p, p.Plot, blue); n < c.least || n > c.most {
			t.Errorf("%s: %d pixels of line", name, n)
		}
		if n := count(p, Box{0, p.Plot.Bottom + 5, 599, 299}, blue); n > 0 {
			t.Errorf("%s: %d pixels of line below the plot", name, n)
		}
	}
}

func TestASingleSampleShowsAtEveryZoom(t *testing.T) {
	numbers, states := repeat("10", 30_000), repeat("Off", 30_000)
	numbers[15_001], states[15_001] = "90", "Tripped"
	for _, reach := range []int{5, 600, 15_000, 3_000_000} {
		from, to := second(15_000-reach), second(15_000+reach)
		p := Draw(load(t, record.Number, numbers, from, to), options())
		x := p.X(second(15_001))
		if count(p, Box{x - 3, p.Y(0, 90) - 2, x + 3, p.Y(0, 85)}, blue) == 0 {
			t.Errorf("the spike is lost within %d s", reach)
		}
		p = Draw(load(t, record.State, states, from, to), options())
		if count(p, p.Plot, func(c color.RGBA) bool { return color.NRGBA(c) == assets.Light().Lines[3] }) == 0 {
			t.Errorf("the trip is lost within %d s", reach)
		}
	}
}

func TestNoLineIsDrawnAcrossAGapAndItIsLabelled(t *testing.T) {
	values := slices.Concat(repeat("10", 100), make([]string, 99), []string{"gap"}, repeat("20", 100))
	d := load(t, record.Number, values, second(0), second(300))
	if runs := d.runs(d.Lanes[0].Lines[0]); len(runs) != 2 || len(runs[0]) != 100 {
		t.Errorf("%d runs", len(runs))
	}
	if text := svgText(t, d); !strings.Contains(text, "12 events lost") {
		t.Error(text)
	}
	inside := load(t, record.Number, values, second(120), second(180))
	if line := inside.Lanes[0].Lines[0]; len(inside.runs(line)) != 0 || !line.Lost(second(150)) {
		t.Error("zoomed into the gap, it is not seen")
	}
}

func TestAnOutageBreaksTheLineOfAPolledValue(t *testing.T) {
	d := load(t, record.Number, []string{"1", "2", "", "offline", "", "", "3", "4"}, second(0), second(8))
	if runs := d.runs(d.Lanes[0].Lines[0]); len(runs) != 2 || !strings.Contains(svgText(t, d), "Not polled") {
		t.Errorf("%d runs", len(runs))
	}
}

func svgText(t *testing.T, d Data) string { return svgTextAt(t, d, options()) }

func svgTextAt(t *testing.T, d Data, o Options) (text string) {
	path := filepath.Join(t.TempDir(), "c.svg")
	if err := Save(path, d, o); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(path)
	decoder := xml.NewDecoder(strings.NewReader(string(data)))
	for {
		token, err := decoder.Token()
		switch token := token.(type) {
		case nil:
			if !errors.Is(err, io.EOF) {
				t.Fatal(err)
			}
			return text
		case xml.CharData:
			text += string(token) + "|"
		}
	}
}

func TestNamesStayTextInSVGAndBareEventsHaveAChart(t *testing.T) {
	d := load(t, "", repeat("x", 5000), second(0), second(5000))
	if text := svgText(t, d); !strings.Contains(text, `<script>&"Tank"`) || !strings.Contains(text, "5,000 events") {
		t.Error(text)
	}
	if p := Draw(d, options()); count(p, p.Plot, blue) < 5000 {
		t.Error("there are no bars")
	}
}

func TestTicksFollowTheWallClockThroughDaylightSaving(t *testing.T) {
	berlin, _ := time.LoadLocation("Europe/Berlin")
	for want, c := range map[string]struct {
		month, day int
		length     time.Duration
	}{
		"29 Mar,01:00,03:00,04:00,05:00":   {3, 29, 4 * time.Hour},
		"25 Oct,01:00,02:00,02:00,03:00":   {10, 25, 4 * time.Hour},
		"29 Mar,06:00,12:00,18:00,30 Mar":  {3, 29, 23 * time.Hour},
		"24 Oct,25 Oct,26 Oct,27 Oct":      {10, 24, 80 * time.Hour},
		"Oct,2027,Apr,Jul":                 {9, 24, 330 * 24 * time.Hour},
		"1 Jan,00:00:01,00:00:02,00:00:03": {1, 1, 3 * time.Second},
	} {
		from := time.Date(2026, time.Month(c.month), c.day, 0, 0, 0, 0, berlin)
		var labels []string
		for _, tick := range Ticks(from, from.Add(c.length), berlin, 5) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, ","); got != want {
			t.Errorf("%s; want %s", got, want)
		}
	}
}
