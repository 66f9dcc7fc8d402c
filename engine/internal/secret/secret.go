// Package secret tells from a field's name whether it holds a secret, and keeps such values out of what is stored.
package secret

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"flipdeck/storage/record"
)

// Hidden stands in for a secret.
const Hidden = "(hidden)"

var (
	word = regexp.MustCompile(`[A-Z]?[a-z]+|[A-Z]+`)
	// The last words of names that are a secret's whatever the type, and of those that are if it is text or bytes.
	always = regexp.MustCompile(`(password|passwd|passphrase|passcode|secret|credentials?|psk|pwd)$`)
	ofText = regexp.MustCompile(`^(pass|token|(api)?key)$`)
)

// Named reports whether a field's name is that of a secret. Of a dotted name, the last part that is no index counts.
// A number called key or token is likelier a button or a count, so those names count only for text and bytes.
func Named(name string, isText bool) bool {
	for _, part := range slices.Backward(strings.Split(name, ".")) {
		if _, err := strconv.Atoi(part); err == nil {
			continue
		}
		words := word.FindAllString(part, -1)
		if len(words) == 0 {
			return false
		}
		whole := strings.ToLower(strings.Join(words, ""))
		last := strings.ToLower(words[len(words)-1])
		isSecretText := isText && ofText.MatchString(last)
		return always.MatchString(whole) || isSecretText
	}
	return false
}

// InText is Named for a field that is known only as text.
func InText(name string) bool { return Named(name, true) }

// Hide returns values with a stand-in for each secret, and whether there was any. An empty value is no secret.
func Hide(values []record.Value, isSecret func(name string) bool) (shown []record.Value, hid bool) {
	shown = slices.Clone(values)
	for i, v := range values {
		if v.Text != "" && isSecret(v.Name) {
			shown[i] = record.TextValue(v.Name, Hidden)
			hid = true
		}
	}
	return shown, hid
}
