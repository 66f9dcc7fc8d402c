package scrap

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"flipdeck/engine/driver"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// The name of the status that tells a node's version, and how its state begins.
const statusName, versionIs = "Node", "Version "

// LastVersion returns the version that a node last gave, or "" if the history has none.
func LastVersion(ctx context.Context, history *storage.Reader, device int64) (string, error) {
	series, err := history.DeviceSeries(ctx, device)
	if err != nil {
		return "", err
	}
	isOther := func(s *storage.Series) bool { return s.Kind != record.Status || s.Name != statusName }
	last, err := history.Recent(ctx, slices.DeleteFunc(series, isOther), 1)
	if len(last) == 0 {
		return "", err
	}
	return strings.TrimPrefix(last[0].Value(record.FieldState), versionIs), err
}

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
