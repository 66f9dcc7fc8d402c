package cbox

import (
	"fmt"
	"strings"

	"flipdeck/engine/internal/secret"
	"flipdeck/engine/profile"
	"flipdeck/protocol/cbox"
)

// answer puts the response to a command into words. Where it has several lines, the first of those to Create and
// Discover sums them up.
func (c *controller) answer(command string, given profile.Arguments, mode cbox.ReadMode, r cbox.Response) string {
	blocks := c.decode(r.Payloads)
	var lines []string
	switch command {
	case Write:
		return c.view.readBack(blocks, given)
	case Discover:
		lines = append(lines, fmt.Sprint("new blocks: ", len(blocks)))
	case Read, Create:
	default:
		return ""
	}
	for _, b := range blocks {
		if command != Read {
			lines = append(lines, fmt.Sprintf("%s: %v, id %d", b.Name, b.Type, b.ID))
		}
		lines = append(lines, c.view.fieldLines(b, mode)...)
	}
	return strings.Join(lines, "\n")
}

func (v *View) readBack(blocks []Block, written profile.Arguments) string {
	var parts []string
	for _, b := range blocks {
		if b.Decoded == nil {
			continue
		}
		for _, value := range v.Values(b.Decoded, 0) {
			if _, ok := written[b.Name+"."+value.Name]; ok {
				parts = append(parts, "read back "+value.String())
			}
		}
	}
	return strings.Join(parts, "; ")
}

// fieldLines returns the fields of a block that belong to a read mode, as a write would give them.
func (v *View) fieldLines(b Block, mode cbox.ReadMode) (lines []string) {
	switch {
	case b.Decoded == nil && b.holdsSecret():
		return []string{b.Name + ".raw=" + secret.Hidden}
	case b.Decoded == nil:
		return []string{fmt.Sprintf("%s.raw=%x", b.Name, b.Content)}
	}
	for _, value := range v.Values(b.Decoded, mode.Flags()) {
		lines = append(lines, fmt.Sprintf("%s.%s=%s", b.Name, value.Name, value.Text))
	}
	return lines
}
