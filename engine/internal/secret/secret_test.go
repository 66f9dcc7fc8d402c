package secret

import (
	"strings"
	"testing"
)

func TestANameTellsASecret(t *testing.T) {
	for _, c := range []struct {
		names          string
		ofText, ofElse bool
	}{
		{"password WiFiSettings.password wifi_password adminPassword2 PSK passPhrase", true, true},
		{"secrets.0.pwd passwords.secret.1", true, true},
		{"key apiKey API_KEY wifi_pass token networks.key.0", true, false},
		{"ssid monkey bypass keyboard passwordLength Secret.setting pin 7", false, false},
	} {
		for name := range strings.FieldsSeq(c.names) {
			if Named(name, true) != c.ofText || Named(name, false) != c.ofElse {
				t.Errorf("%s: as text %v, and as a number %v", name, Named(name, true), Named(name, false))
			}
		}
	}
}
