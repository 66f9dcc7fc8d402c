package frame

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"flipdeck/engine/notify/notifytest"
)

func TestDestinationsAreTestedSavedAndTurnedOffInSettings(t *testing.T) {
	web := httptest.NewServer(http.NotFoundHandler())
	defer web.Close()
	mail := (&notifytest.Server{Password: "s3cret"}).Start(t)
	u := newUser(t)
	u.click("Settings", "Notifications", "Set up e-mail")
	u.fill("To", "a@example.org")
	u.fill("Mail server", mail.URL)
	u.fill("User name", "plant")
	u.fill("Password", "wrong")
	u.click("Test")
	u.see("refuses the login")
	u.fill("Password", "s3cret")
	u.click("Send", "Urgent alarms only", "Save", "Edit or test e-mail", "Test")
	u.see("The test message was taken")
	if got := <-mail.Taken; !strings.Contains(got.Subject, "this is a test") {
		t.Error(got.Subject)
	}
	u.click("Cancel", "Set up webhook")
	u.fill("Webhook address", web.URL+"/s3cret")
	u.click("Test")
	u.see("404 Not Found")
	u.click("Save")
	u.see("Urgent alarms only. Urgent ones are repeated every 15 min", web.URL+"/…")
	u.click("Turn off e-mail", "Turn off")
	u.see("Set up e-mail")
}
