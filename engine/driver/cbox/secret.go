package cbox

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"flipdeck/engine/internal/secret"
	"flipdeck/engine/profile"
	"flipdeck/protocol/cbox"
)

// wifiSettings is the type of block that takes a Wi-Fi password.
const wifiSettings cbox.BlockType = 312

// IsSecret reports whether a block's field holds a secret.
func IsSecret(field string) bool { return secret.InText(field) }

// holdsSecret reports whether a block's bytes may have a secret in them.
func (b Block) holdsSecret() bool {
	if b.Decoded == nil {
		return b.Type == wifiSettings && len(b.Content) > 0
	}
	return slices.ContainsFunc(b.Decoded.Values(), func(v cbox.Value) bool { return v.Text != "" && IsSecret(v.Name) })
}

// carriesSecret reports whether a line with some payloads must be kept out of the traffic list.
func (c *controller) carriesSecret(payloads ...cbox.Payload) bool {
	return c.host.Tracing() && slices.ContainsFunc(payloads, func(p cbox.Payload) bool {
		b := Block{Payload: p}
		if kind := c.schema[p.Type]; kind != nil {
			b.Decoded, _ = kind.Open(p) // one that cannot be decoded is judged by its type
		}
		return b.holdsSecret()
	})
}

// withoutSecrets returns an error with any secret argument that it quotes hidden.
func withoutSecrets(err error, given profile.Arguments) error {
	if err == nil {
		return nil
	}
	text := err.Error()
	for name, value := range given {
		value = strings.TrimSpace(value)
		if value != "" && IsSecret(name) {
			text = strings.ReplaceAll(text, strconv.Quote(value), secret.Hidden)
		}
	}
	if text == err.Error() {
		return err
	}
	return errors.New(text)
}
