package scrap

import (
	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/storage/record"
	"fmt"
	"slices"
	"strings"
)

// misfit returns why the node's profile is not for it, or "".
func (n *node) misfit() string {
	if n.identity == nil || !n.profile.Excludes(n.identity.String()) {
		return ""
	}
	return fmt.Sprintf("the node has version %v, and the profile %s is for %s",
		n.identity, n.profile.Name, strings.Join(n.profile.Versions, " or "))
}

// namesCells reports whether a command relies on the profile for where its values go.
func (n *node) namesCells(c *driver.Command) bool {
	return c.Name == Write && slices.ContainsFunc(c.Values, func(v record.Value) bool {
		return slices.ContainsFunc(n.profile.Cells, func(cell profile.Cell) bool { return cell.Name == v.Name })
	})
}
