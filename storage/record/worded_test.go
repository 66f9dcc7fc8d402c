package record

import "testing"

func TestValuesAreWordedAndNeverMisstated(t *testing.T) {
	state := func(field string, states ...string) Value {
		return Value{Field: Field{Name: field, Shape: State, States: states}, Text: states[0]}
	}
	number := func(text, unit string) Value { return Value{Field: Field{Shape: Number, Unit: unit}, Text: text} }
	for want, v := range map[string]Value{
		"No":                 state("fault", "false", "true"),
		"15 s":               state("filter", "FILTER_15s", "FILTER_3m"),
		"3 min":              state("filter", "FILTER_3m", "FILTER_15s"),
		"3m":                 state("range", "RANGE_3m", "RANGE_10m"),
		"Celsius":            state("tempUnit", "TEMP_CELSIUS"),
		"Not ready":          state("notReason", "NOT_READY", "NOT_CONNECTED"),
		"Over temp":          state("trip", "OVER_TEMP", "OVER_VOLTAGE"),
		"Waiting for water":  state("step", "WaitingForWater"),
		"ESP":                state("platform", "PLATFORM_ESP"),
		"Limit 5 MW":         state("mode", "LIMIT_5_MW"),
		"OFF":                state("mode", "OFF", "Off"),
		"Door OPEN, v1.2":    state("door", "Door OPEN, v1.2"),
		"true":               TextValue("name", "true"),
		"1 h 0 min 49.204 s": number("3649.204", "s"),
		"2 d":                number("172800.0", "s"),
		"1 h 0 min 0.5 s":    number("3600.5", "s"),
		"3599 s":             number("3599", "s"),
		"-4000 s":            number("-4000", "s"),
		"4000.5e3 s":         number("4000.5e3", "s"),
		"950 /s":             number("950", "1/s"),
		"no value":           {Field: Field{Shape: Number, Unit: "s"}, None: true},
	} {
		if got := v.Worded(); got != want {
			t.Errorf("%s is %q, not %q", v, got, want)
		}
	}
}

func TestAlarmsAreWorded(t *testing.T) {
	for _, c := range [][4]string{
		{"overload is true", "true", "overload: yes", "Yes"},
		{"Set_point 2 filter is FILTER_15s", "FILTER_15s", "Set_point 2 filter is 15 s", "15 s"},
		{"runTime above 3600 s", "3661 s", "run time above 1 h", "1 h 1 min 1 s"},
		{"level above 90 %", "", "level above 90 %", ""},
		{"no answer", "NO_PORT", "no answer", "NO_PORT"},
	} {
		if text, value := WordAlarm(c[0], c[1]); text != c[2] || value != c[3] {
			t.Errorf("%q: %q, %q", c, text, value)
		}
	}
}
