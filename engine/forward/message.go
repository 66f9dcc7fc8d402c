// Package forward publishes a site's events to an MQTT broker.
// It subscribes to nothing, so a broker cannot send it commands.
package forward

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// level returns a name as one level of a topic. What MQTT gives a meaning to, or forbids, is percent-encoded.
func level(name string) string {
	var b strings.Builder
	for _, r := range name {
		if !strings.ContainsRune("/+#%", r) && unicode.IsGraphic(r) {
			b.WriteRune(r)
			continue
		}
		for _, n := range []byte(string(r)) {
			fmt.Fprintf(&b, "%%%02X", n)
		}
	}
	return b.String()
}

// StatusTopic returns the topic on which a site's retained state is kept.
func StatusTopic(site string) string { return "flipdeck/sites/" + level(site) + "/status" }

func topic(c *storage.Catalog, e *record.Event) string {
	address := "line"
	if e.Device != 0 {
		address = strconv.Itoa(c.Devices[e.Device].Address)
	}
	return "flipdeck/" + level(c.Networks[e.Network].Name) + "/" + address
}

func appendText(b []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // any string can be marshalled
	return append(b, quoted...)
}

// isLiteral reports whether a value's text is JSON as it stands: a number, true or false.
func isLiteral(v record.Value) bool {
	isNumber := v.Shape == record.Number && json.Valid([]byte(v.Text))
	return isNumber || slices.Equal(v.States, []string{"false", "true"})
}

// payload is written by hand, so that numbers keep their digits and values their order.
func payload(e *record.Event) []byte {
	when := e.Time.UTC().Format("2006-01-02T15:04:05.000Z")
	b := fmt.Appendf(nil, `{"id":"%d","time":"%s","kind":"%s","event":`, e.ID, when, e.Kind)
	b = appendText(b, e.Name)
	if e.Port != record.NoPort {
		b = fmt.Appendf(b, `,"port":%d`, e.Port)
	}
	b = append(b, `,"values":{`...)
	for i, v := range e.Values {
		if i > 0 {
			b = append(b, ',')
		}
		b = append(appendText(b, v.Name), ':')
		switch {
		case v.None:
			b = append(b, "null"...)
		case isLiteral(v):
			b = append(b, v.Text...)
		default:
			b = appendText(b, v.Text)
		}
	}
	return append(b, "}}"...)
}
