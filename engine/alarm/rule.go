package alarm

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"flipdeck/storage"
)

// Check returns what is wrong with a rule.
func Check(r storage.Rule) error {
	const longest = 7 * 24 * time.Hour
	switch {
	case !r.Condition.OnSignal() && r.Condition != storage.Silent && r.Condition != storage.Lost:
		return fmt.Errorf("%q is not a condition", r.Condition)
	case r.Condition.OnSignal() && (r.Event == "" || r.Field == "" || r.Device == 0 && r.Profile == ""):
		return errors.New("choose a device or a profile, and one of its signals")
	case r.Condition == storage.Equals && r.State == "":
		return errors.New("choose the state that raises the alarm")
	case math.IsNaN(r.Limit-r.Deadband) || math.IsInf(r.Limit-r.Deadband, 0) || r.Deadband < 0:
		return errors.New("the limit must be a number, and the deadband one from 0 up")
	case r.Delay < 0 || r.Delay > longest || !r.Condition.HasLimit() && r.Deadband > longest.Seconds():
		return errors.New("a delay must be from 0 to 7 days")
	}
	return nil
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
