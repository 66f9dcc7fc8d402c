package alarm

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Check returns what is wrong with a rule.
func Check(r storage.Rule) error {
	switch {
	case !isCondition(r):
		return fmt.Errorf("%q is not a condition", r.Condition)
	case r.Condition.OnSignal() && !namesSignal(r):
		return errors.New("choose a device or a profile, and one of its signals")
	case r.Condition == storage.Equals && r.State == "":
		return errors.New("choose the state that raises the alarm")
	case r.Priority < storage.Low || r.Priority > storage.Urgent:
		return errors.New("the priority must be low, high or urgent")
	case !hasFiniteBand(r) || r.Deadband < 0:
		return errors.New("the limit must be a number, and the deadband one from 0 up")
	case !waitsInRange(r):
		return errors.New("a delay must be from 0 to 7 days")
	}
	return nil
}

func isCondition(r storage.Rule) bool {
	return r.Condition.OnSignal() || r.Condition == storage.Silent || r.Condition == storage.Lost
}

func namesSignal(r storage.Rule) bool {
	hasOwner := r.Device != 0 || r.Profile != ""
	return hasOwner && r.Event != "" && r.Field != ""
}

// hasFiniteBand reports whether the limit, the deadband and the distance between them are all numbers.
func hasFiniteBand(r storage.Rule) bool {
	edge := r.Limit - r.Deadband
	return !math.IsNaN(edge) && !math.IsInf(edge, 0)
}

// waitsInRange checks the delay, and the deadband of a rule without a limit, which is a time too.
func waitsInRange(r storage.Rule) bool {
	const longest = 7 * 24 * time.Hour
	if r.Delay < 0 || r.Delay > longest {
		return false
	}
	return r.Condition.HasLimit() || r.Deadband <= longest.Seconds()
}

// Amount returns a number with a rule's unit.
func Amount(r storage.Rule, n float64) string {
	return strings.TrimSpace(strconv.FormatFloat(n, 'f', -1, 64) + " " + r.Unit)
}

// Text returns what a rule's alarm says, such as "level above 90 %".
func Text(r storage.Rule) string {
	signal := r.Field
	if r.Profile == "" && !strings.EqualFold(r.Event, r.Field) {
		signal = r.Event + " " + r.Field
	}
	switch r.Condition {
	case storage.Silent:
		return "no answer"
	case storage.Lost:
		return "events lost"
	case storage.Equals:
		return signal + " is " + r.State
	}
	return fmt.Sprintf("%s %s %s", signal, r.Condition, Amount(r, r.Limit))
}

// Misfit returns why a rule on a signal can never be met by a field, or "".
func Misfit(r storage.Rule, f record.Field) string {
	_, notNumber := strconv.ParseFloat(r.State, 64)
	otherUnit := r.Condition.HasLimit() && !fitsUnit(r, f)
	unlisted := len(f.States) > 0 && !slices.Contains(f.States, r.State)
	switch {
	case r.Condition.HasLimit() && f.Shape != record.Number:
		return fmt.Sprintf("%s is not a number", f.Name)
	case otherUnit && f.Unit == "":
		return fmt.Sprintf("%s has no unit, and the limit is in %s", f.Name, r.Unit)
	case otherUnit:
		return fmt.Sprintf("%s is in %s, and the limit in %s", f.Name, f.Unit, r.Unit)
	case r.Condition.HasLimit():
		return ""
	case f.Shape == record.Number && notNumber != nil:
		return fmt.Sprintf("%s is a number, and has no state %s", f.Name, r.State)
	case unlisted && notNumber != nil:
		return fmt.Sprintf("%s has no state %s: it has %s", f.Name, r.State, strings.Join(f.States, ", "))
	}
	return ""
}

// Deadband returns a rule's deadband with its unit.
func Deadband(r storage.Rule) string {
	if !r.Condition.HasLimit() {
		r.Unit = "s"
	}
	return Amount(r, r.Deadband)
}
