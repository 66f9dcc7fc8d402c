package frame

import (
	"slices"
	"strings"
	"testing"

	"fyne.io/fyne/v2"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

func TestAnAlarmIsRaisedAcknowledgedAndClearedByWritingACell(t *testing.T) {
	u := demoUser(t)
	var notified []string
	u.frame.Notify = func(n *fyne.Notification) { notified = append(notified, n.Title+": "+n.Content) }
	u.openDevice("Hot water")
	u.click("Device menu", "Add an alarm rule…", "Signal", "Cells · Setpoint", "Save rule")
	u.see("The limit must be a number")
	u.fill("Limit", "70")
	u.fill("Delay", "0")
	u.click("Save rule")
	u.fill("Setpoint", "75.5")
	u.click("Send")
	u.see("read back 75.5 °C", "Cells setpoint above 70 °C", "2 alarms")
	u.until("a notification", func() bool { return strings.Contains(strings.Join(notified, ""), "Alarm at Hot water") })
	u.click("Alarms", "Acknowledge all", "Network")
	u.see(", acknowledged")
	u.fill("Setpoint", "60")
	u.click("Send", "Alarms")
	u.miss("Hot water")
	u.until("its clearing to be told", func() bool {
		return strings.Contains(strings.Join(notified, ""), "Cleared at Hot")
	})
	u.click("All")
	u.see("Hot water", "Cleared")
}

func (u *user) request(r engine.Request) {
	u.t.Helper()
	if err := u.frame.desk.Engine().Do(r); err != nil {
		u.t.Fatal(err)
	}
}

func levelBelow(limit float64) engine.SaveRule {
	return engine.SaveRule{
		Condition: storage.Below, Profile: "tank", Port: 1, Event: "Level", Field: "level", Limit: limit,
	}
}

func TestAnUrgentAlarmSoundsAndIsShelvedCommentedOnAndExported(t *testing.T) {
	u := demoUser(t)
	u.see("Level above 90 %") // so that the next alarm is the newest
	u.openDevice("Hot water")
	u.click("Device menu", "Add an alarm rule…", "Signal", "Cells · Setpoint", "Priority", "Urgent")
	u.fill("Limit", "1")
	u.fill("Delay", "0")
	u.click("Save rule")
	u.see("Urgent alarm at Hot water")
	u.until("a sound", func() bool { return u.sounds.Load() > 0 })
	u.click("Show alarms", "Silence")
	u.miss("Urgent alarm at")
	u.fill("Filter alarms", "hot")
	u.miss("Level above")
	more := "More for alarm " + words.Number(u.frame.desk.Alarms[0].ID)
	u.click(more, "Acknowledge with a comment…")
	u.fill("Comment", "A test of the horn")
	u.press(fyne.KeyReturn)
	u.see("“A test of the horn”")
	u.click(more, "Shelve…", "Shelve")
	u.see("1 alarm on the shelf")
	u.click("Shelved")
	u.see("shelved until")
	u.click("Export…")
	u.fill("File name", "alarms.csv")
	u.click("Export")
	u.see("Exported 1 alarm")
	text := u.read("alarms.csv")
	if !strings.Contains(text, "urgent") || !strings.Contains(text, "A test of the horn") {
		t.Error(text)
	}
	u.click(more, "Take off the shelf", "Open")
	u.see("Hot water")
}

func TestAFloodIsOneLineAndItsRulesAreRanked(t *testing.T) {
	u := demoUser(t)
	u.see("Level above 90 %") // the demo's past has been collected, or the alarms would be dated hours apart
	for _, limit := range []float64{200, 300, 400, 500} {
		u.request(levelBelow(limit))
	}
	u.see("Flood of")
	u.click("Alarms")
	u.see("Flood of", "still active")
	u.miss("Level below 300")
	u.click("Most frequent", "Alarms of Level below 300 %")
	u.miss("below 400")
	u.see("below 300 %")
}

func TestAProfileThatBreaksARuleAsksAndTheRuleNeedsAttention(t *testing.T) {
	u := demoUser(t)
	profiles := u.frame.desk.Profiles
	tank := profiles[slices.IndexFunc(profiles, func(p *profile.Profile) bool { return p.Name == "tank" })]
	u.frame.desk.EditProfile(tank, 0)
	u.click("TOML")
	u.fill("Profile text", strings.Replace(tank.Source, `unit = "%"`, `unit = "cm"`, 1))
	u.see("Saving decodes", "It upsets ")
	u.click("Save profile")
	u.see("This changes 1 alarm rule", "level is in cm")
	u.click("Save anyway", "Attend to A broken alarm rule")
	u.fill("Limit", "250")
	u.click("Save rule")
	u.miss("A broken alarm rule")
	u.click("Settings", "Alarm rules")
	u.see("Level above 250 cm")
}
