package chart

import "testing"

func TestANameThatReadsFromTheRightIsKeptApartFromItsQuantity(t *testing.T) {
	line := named(t, "מיכל").Lanes[0].Lines[0]
	if got, want := line.Label(), "\u2068מיכל\u2069 · "+line.Quantity(); got != want {
		t.Errorf("the label is %q, not %q", got, want)
	}
}
