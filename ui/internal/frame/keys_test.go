package frame

import (
	"strings"
	"testing"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/ui/internal/kit"
)

// unlockProfile has one command, whose field is not marked as a secret.
const unlockProfile = `name = "lock"
tick = "1ms"
port = 1
[[command]]
name = "Unlock"
index = 99
fields = [{ name = "code", type = "String", secret = false }]`

func (u *user) saveProfile(source string) {
	u.t.Helper()
	p, err := profile.Parse("", source)
	if err == nil {
		err = u.frame.desk.Engine().Do(engine.SaveProfile{Profile: p})
	}
	if err != nil {
		u.t.Fatal(err)
	}
}

// lockUser is a user with one device, Door, that is online under unlockProfile and the well-known key.
func lockUser(t *testing.T) *user {
	_, port := serveTanks(t, 1, false)
	u := newUser(t)
	u.connect(port)
	u.saveProfile(unlockProfile)
	u.click("Import a list")
	u.fill("Device list", u.write("devices.csv", "address,name,profile\n1,Door,lock\n"))
	u.see("1 device will be imported")
	u.click("Import")
	u.see("1 of 1")
	return u
}

func TestTheKeysScreenCountsAKeyThatEnterKeyHasReplaced(t *testing.T) {
	u := lockUser(t)
	u.click("Keys")
	u.see("Door")
	for _, key := range []string{"0123456789ABCDEF", "FEDCBA9876543210"} {
		u.miss("1 kept")
		u.click("Enter key")
		u.fill("Key", key)
		u.click("Save key")
		u.miss("Enter the key of Door")
	}
	u.see("1 kept")
}

func TestTheKeysScreenRemovesAStoredSecretAndTheNextIsMaskedAsItIsTyped(t *testing.T) {
	u := lockUser(t)
	u.click("Door")
	u.fill("Code", "opensesame")
	if control[*kit.Entry](u, "Code").Password {
		t.Error("a field that is no secret is masked")
	}
	u.click("Send")
	u.see("opensesame delivered at")

	u.saveProfile(strings.Replace(unlockProfile, "false", "true", 1))
	u.click("Keys")
	u.see("secret, in 1 stored command.")
	u.click("Remove secrets…", "Remove secrets")
	u.see("Removed the secrets of 1 stored command.")
	u.miss("The site holds a password")

	u.click("Network")
	u.see("(hidden) delivered at")
	u.miss("opensesame")
	if !control[*kit.Entry](u, "Code").Password {
		t.Error("a secret is shown as it is typed")
	}
}
