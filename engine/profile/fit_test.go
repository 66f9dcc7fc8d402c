package profile_test

import (
	"slices"
	"testing"

	"flipdeck/engine/profile"
)

const door = `name = "door"
[[event]]
name = "Door"
fields = [{ name = "open", type = "bool" }, { name = "at", type = "Place" }]
[types.Place]
fields = [{ name = "floor", type = "u8" }, { name = "room", type = "u16" }]
`

func doorProfile(t *testing.T) *profile.Profile {
	t.Helper()
	p, err := profile.Parse("", door)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestAStopNamesItsField(t *testing.T) {
	for raw, want := range map[string]string{
		"\x00\x02\x01\x01":         "Door stops at open: its type has no such value",
		"\x00\x01\x01":             "Door stops at at.room: the bytes end too soon",
		"\x00\x01\x01\xff\xff\x7f": "Door stops at at.room: the number is too large for its type",
		"\x00\x01\x01\x01\x01":     "Door stops at at: more bytes follow it",
		"\x07\x01":                 "Event7 is not in the profile",
		"\xff":                     "An event does not begin with a number",
	} {
		if got := doorProfile(t).Events.Dissect([]byte(raw)).Stop.String(); got != want {
			t.Errorf("% x: %s", raw, got)
		}
	}
	d := doorProfile(t).Events.Dissect([]byte{0, 1, 1, 0x80, 1})
	if d.Stop != nil || d.Head != 1 || !slices.Equal(d.Ends, []int{2, 5}) {
		t.Errorf("a whole event is %+v", d)
	}
}

func TestWhenAFitIsPoor(t *testing.T) {
	kinds := map[rune]profile.Sample{
		'+': {Raw: []byte{0, 1, 1, 1}},
		'x': {Raw: []byte{0, 2, 1, 1}},
		'?': {Raw: []byte{7}},
		'e': {Raw: []byte{0, 1}, Ephemeral: true},
	}
	for _, c := range []struct {
		why, events string
		poor        bool
	}{
		{"no events", "", false},
		{"none is explained", "x", true},
		{"none is known", "???", true},
		{"half are explained by chance", "+x+xx++x", true},
		{"one odd event", "++++x++++", false},
		{"a kind of event is left out", "+?+??+?", false},
		{"the ephemeral events are left out", "+eeeeeeeeee", false},
		{"it fits the new firmware", "xxxxxxxxxxxxxxxx+++", false},
		{"it fitted the old firmware", "+++++++++xxx", true},
		{"the misfit is long past", "x+x+x+x+x+x+x+x+x+x+x+x+x++++++++++++++++++++++++++++++++", false},
	} {
		var samples []profile.Sample
		for _, kind := range c.events {
			samples = append(samples, kinds[kind])
		}
		if fit := doorProfile(t).Fit(samples); fit.Poor != c.poor || fit.Events != len(samples) {
			t.Errorf("%s: %+v", c.why, fit)
		}
	}
}
