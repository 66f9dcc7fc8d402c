package words

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"flipdeck/engine"
)

// SecretsElsewhere is what a user must know of secrets that have been stored.
const SecretsElsewhere = "Copies of the site, exports and the broker keep what they already have, " +
	"so change any secret that may have got out."

// StoredSecrets tells that commands in history show a secret.
func StoredSecrets(commands int) string {
	return "The site holds a password or another secret, in " + Count(commands, "stored command") + "."
}

// ForgotSecrets tells what removing the stored secrets did.
func ForgotSecrets(commands int) string {
	if commands == 0 {
		return "No stored command shows a secret. The site has been written afresh, so nothing deleted is left in it."
	}
	return "Removed the secrets of " + Count(commands, "stored command") + ". " + SecretsElsewhere
}

// BackedUp tells what a key backup holds, and what it leaves out.
func BackedUp(saved engine.Saved, path string) string {
	text := fmt.Sprintf("Backed up %s to %s.", Count(saved.Devices, "device"), path)
	if saved.Older > 0 {
		text += fmt.Sprintf(" It has no room for %s, which the site keeps.", Count(saved.Older, "much older key"))
	}
	if saved.Sealed > 0 {
		text += fmt.Sprintf(" It lacks %s that cannot be unsealed on this computer.", Count(saved.Sealed, "secret"))
	}
	return text
}

// Restored tells what restoring a key backup did.
func Restored(done engine.Restored, made time.Time) string {
	text := fmt.Sprintf("Restored %s from the backup of %s.",
		Count(len(done.Devices), "device"), made.Local().Format("2 Jan 2006 15:04"))
	if rest := alsoRestored(done); len(rest) > 0 {
		text += " Also restored: " + strings.Join(rest, ", ") + "."
	}
	if done.Newer > 0 {
		text += fmt.Sprintf(" The site has newer keys for %s, which were kept.", Count(done.Newer, "other device"))
	}
	if done.Displaced > 0 {
		text += fmt.Sprintf(" Left off the map, since the address is taken: %s. "+
			"A search finds any that is on the line.",
			Count(done.Displaced, "device"))
	}
	if slices.Contains(done.Settings, engine.PartPacking) {
		text += " " + PackedLeaveTheView
	}
	if done.RetentionLeft {
		text += " The backup's retention was not restored, since it could delete this site's history."
	}
	return text
}

func alsoRestored(done engine.Restored) (parts []string) {
	add := func(count int, noun string) {
		if count > 0 {
			parts = append(parts, Count(count, noun))
		}
	}
	add(done.Networks, "network")
	add(done.Profiles, "profile")
	add(done.Rules, "alarm rule")
	add(done.Notes, "note")
	add(done.Views, "saved view")
	add(done.Schedules, "paused report schedule")
	for _, part := range done.Settings {
		parts = append(parts, string(part))
	}
	if done.Broker != "" {
		parts = append(parts, "forwarding to "+done.Broker)
	}
	return parts
}
