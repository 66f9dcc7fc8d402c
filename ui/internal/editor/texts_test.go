package editor

import "testing"

func TestAnEarlierTextIsToldApartByItsFirstChange(t *testing.T) {
	const inUse = "port = 1\nfields = [{ name = 'level', scale = 0.5 }]\n"
	for text, want := range map[string]string{
		"port = 1\r\nfields = [{ name = 'level', scale = 0.5 }]\r\n": "as in use",
		"port = 2\n": "line 1: port = 2",
		"port = 1\nfields = [{ name = 'level', scale = 0.1 }]\n": "line 2: … scale = 0.1 }]",
		inUse + "\n# more": "line 4: # more",
		"port  =  1\n":     "with less, or other spacing",
	} {
		if got := difference(text, inUse); got != want {
			t.Errorf("%q is told as %q; want %q", text, got, want)
		}
	}
}
