// Package alarm holds the words of alarms: what a rule may say, what a value shows under it, and what is told of it.
package alarm

import (
	"math"
	"strconv"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Finding is what one look at a condition shows.
type Finding uint8

// The findings.
const (
	Unsure Finding = iota // inside the deadband, or there is no value
	Good
	Bad
)

// Counts reports whether a value says anything to a rule on its signal. A limit in one unit knows nothing of another.
func Counts(r storage.Rule, v record.Value) bool {
	if v.None || !r.Condition.HasLimit() {
		return !v.None
	}
	n, err := strconv.ParseFloat(v.Text, 64)
	isNumber := err == nil && !math.IsNaN(n)
	return isNumber && fitsUnit(r, v.Field)
}

func fitsUnit(r storage.Rule, f record.Field) bool { return r.Unit == "" || r.Unit == f.Unit }

// Judge returns what a value shows under a rule on its signal.
func Judge(r storage.Rule, v record.Value) Finding {
	switch {
	case !Counts(r, v):
		return Unsure
	case r.Condition == storage.Equals && isState(r, v):
		return Bad
	case r.Condition == storage.Equals:
		return Good
	}
	n, _ := strconv.ParseFloat(v.Text, 64) // it counts, so it is a number
	beyond := n - r.Limit
	if r.Condition == storage.Below {
		beyond = -beyond
	}
	switch {
	case beyond > 0:
		return Bad
	case beyond <= -r.Deadband*(1-1e-9): // 90 less 0.1 must count as 89.9
		return Good
	}
	return Unsure
}

// isState reports whether a value is a rule's state. As numbers, 3 and 3.0 are one.
func isState(r storage.Rule, v record.Value) bool {
	if v.Shape != record.Number {
		return v.Text == r.State
	}
	n, errValue := strconv.ParseFloat(v.Text, 64)
	state, errState := strconv.ParseFloat(r.State, 64)
	areNumbers := errValue == nil && errState == nil
	return areNumbers && n == state
}
