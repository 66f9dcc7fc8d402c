package chart

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"flipdeck/storage/record"
)

// named returns a chart of a device that has a name.
func named(t *testing.T, name string) Data {
	d := load(t, record.Number, repeat("5", 10), second(0), second(10))
	d.Lanes[0].Lines[0].Device.Name = name
	return d
}

// This needs the fonts of `.ci/packages fonts`, or others for the same scripts.
func TestNamesInOtherScriptsAreDrawnAndStayTextInSVG(t *testing.T) {
	d := named(t, "")
	for script, names := range map[string][2]string{ // of one length, which as boxes would look alike
		"Chinese": {"水泵", "锅炉"},
		"Arabic":  {"مضخة", "خزان"},
		"Hebrew":  {"מיכל", "מנוע"},
		"Korean":  {"펌프", "탱크"},
		"Thai":    {"ปั๊ม", "ท่อน"},
		"Hindi":   {"टंकी", "मोटर"},
	} {
		var pictures [2][]byte
		for i, name := range names {
			d.Lanes[0].Lines[0].Device.Name = name
			pictures[i] = Draw(d, options()).Image.Pix
			if text := svgText(t, d); !strings.Contains(text, name) {
				t.Errorf("%s is not among %s", name, text)
			}
		}
		if bytes.Equal(pictures[0], pictures[1]) {
			t.Errorf("two names in %s look the same", script)
		}
	}
}

func TestAnSVGNamesTheFontsThatOtherScriptsWereMeasuredIn(t *testing.T) {
	c := newCanvas(Data{}, options())
	for text, fonts := range map[string]int{"Tank": 0, "مضخة A": 1, "水泵 टंकी": 2} {
		v := newVector(100, 100, c.faces)
		v.text(text, point{}, c.small())
		var svg strings.Builder
		if err := v.write(&svg); err != nil {
			t.Fatal(err)
		}
		if got := regexp.MustCompile(`'[^']+', `).FindAllString(svg.String(), -1); len(got) != fonts {
			t.Errorf("%s names the fonts %q", text, got)
		}
	}
}

func TestLatinGreekAndCyrillicNeedNoShaping(t *testing.T) {
	c := newCanvas(Data{}, options())
	for text, want := range map[string]bool{
		"Tank A · Level −3 °C…": true,
		"Min 1\u00a0µS/cm²":     true,
		"Łódź Δεξαμενή Насос":   true,
		"Cafe\u0301":            false,
		"Tank\x01":              false,
		"Tank 水":                false,
	} {
		if got := c.isPlain(text, c.small()); got != want {
			t.Errorf("%q: plain is %v", text, got)
		}
	}
}
