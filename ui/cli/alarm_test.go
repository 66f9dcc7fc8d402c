package cli

import (
	"encoding/json"
	"strings"
	"testing"
)

const heaterProfile = `name = "heater"
port = 1
event = [{ name = "Load", fields = [
  { name = "power", type = "u16", unit = "W" },
  { name = "mode", type = "u8", states = { 0 = "Off", 1 = "On" } },
] }]`

// withHeater lists a device that has sent nothing.
func (s shell) withHeater() {
	s.run("profile", "add", s.file("heater.toml", heaterProfile))
	s.run("network", "add", "line1", "--protocol", "flipflop", "--endpoint", s.file("port", ""))
	list := s.file("devices.csv", "address,name,profile,key\n7,Heater,heater,"+strings.Repeat("ab", 16)+"\n")
	s.run("device", "import", list, "--network", "line1")
}

func listed[T any](s shell, args ...string) (all []T) {
	s.t.Helper()
	if err := json.Unmarshal([]byte(s.run(append(args, "--json")...)), &all); err != nil {
		s.t.Fatal(err)
	}
	return all
}

func TestRulesAreAddedChangedAndRemoved(t *testing.T) {
	s := newShell(t)
	s.withHeater()
	for _, line := range []string{
		"rule add --signal line1/7/Load.power --above 900 --delay 3s --deadband 50 --priority urgent",
		"rule add --profile heater --field Load.mode --state on",
		"rule add --silent --network line1",
		"rule add --lost --network line1 --address 7",
		"rule set 1 --below 5",
		"rule set 3 --off",
		"rule remove 4",
	} {
		s.run(strings.Fields(line)...)
	}
	rules := listed[listedRule](s, "rule", "list")
	if len(rules) != 3 {
		t.Fatalf("%+v", rules)
	}
	if rules[1].Text != "mode is On" || rules[2].On || rules[2].Network != "line1" {
		t.Fatalf("%+v", rules)
	}
	if r := rules[0]; r.Text != "Load power below 5 W" || r.Delay != "3s" || r.Priority.String() != "urgent" {
		t.Errorf("%+v", r)
	}
}

func TestARuleThatMakesNoSenseIsRefusedWithItsCause(t *testing.T) {
	s := newShell(t)
	s.withHeater()
	for line, cause := range map[string]string{
		"rule add --signal line1/7/Load.powr --above 1":                  "Load.power",
		"rule add --signal line1/8/Load.power --above 1":                 "8",
		"rule add --signal line1/7/Load.mode --state Broken":             "Off, On",
		"rule add --signal line1/7/Load.mode --above 1":                  "not a number",
		"rule add --signal line1/7/Load.power --above 1 --below 0":       "one of",
		"rule add --signal line1/7/Load.power --above NaN":               "must be a number",
		"rule add --signal line1/7/Load.power --above 1 --priority soon": "low, high or urgent",
		"rule add --silent --address 7":                                  "--network",
		"rule remove 5":                                                  "no rule 5",
		"alarm ack 5":                                                    "no alarm 5",
		"alarm shelve 5 --for 8h":                                        "no alarm 5",
	} {
		if status, _, said := s.try(strings.Fields(line)...); status == exitDone || !strings.Contains(said, cause) {
			t.Errorf("%s: status %d: %s", line, status, said)
		}
	}
	if rules := listed[listedRule](s, "rule", "list"); len(rules) > 0 {
		t.Errorf("%+v", rules)
	}
}

func TestAProfileBreaksARuleOnlyWhenToldTo(t *testing.T) {
	s := newShell(t)
	s.withHeater()
	s.run("rule", "add", "--signal", "line1/7/Load.power", "--above", "900")
	next := s.file("heater.toml", strings.Replace(heaterProfile, `"W"`, `"kW"`, 1))
	if status, _, said := s.try("profile", "add", next); status == exitDone || !strings.Contains(said, "rule 1") {
		t.Errorf("status %d: %s", status, said)
	}
	s.run("profile", "add", next, "--despite-rules")
	if list := s.run("rule", "list"); !strings.Contains(list, "broken: power is in kW") {
		t.Error(list)
	}
	s.run("rule", "set", "1", "--above", "0.9")
	if r := listed[listedRule](s, "rule", "list")[0]; r.Broken != "" || r.Unit != "kW" {
		t.Errorf("%+v", r)
	}
}

func TestAnAlarmIsToldAcknowledgedAndShelved(t *testing.T) {
	s := newShell(t)
	s.withHeater()
	s.run("rule", "add", "--silent", "--priority", "low")
	lines, interrupt := s.background("run")
	for lines.Scan() && !strings.Contains(lines.Text(), "the line is down: raised") {
		t.Log(lines.Text())
	}
	interrupt()
	s.run("alarm", "ack", "--all", "--comment", "=cable cut")
	s.run("alarm", "shelve", "1", "--for", "8h")
	alarms := listed[listedAlarm](s, "alarm", "list")
	if len(alarms) != 1 || alarms[0].Comment != "=cable cut" || alarms[0].Shelved.IsZero() {
		t.Errorf("%+v", alarms)
	}
	if table := s.run("alarm", "list", "--csv"); !strings.Contains(table, ",=cable cut,") {
		t.Error(table)
	}
	s.run("alarm", "unshelve", "1")
	if a := listed[listedAlarm](s, "alarm", "list")[0]; !a.Shelved.IsZero() || a.Priority.String() != "low" {
		t.Errorf("%+v", a)
	}
}

func TestACommandThatBreaksARuleSaysSo(t *testing.T) {
	for _, command := range []string{"device remove --network line1 --address 7", "network remove line1"} {
		s := newShell(t)
		s.withHeater()
		s.run("rule", "add", "--signal", "line1/7/Load.power", "--above", "900")
		const want = "Rule 1, Load power above 900 W, is now broken: its device has been removed."
		if status, _, said := s.try(strings.Fields(command)...); status != exitDone || !strings.Contains(said, want) {
			t.Errorf("%s: status %d: %s", command, status, said)
		}
	}
}
