package driver

import "fmt"

// WrongDialect is the Detail of a device that speaks another dialect than its network is set to.
type WrongDialect struct{ Speaks, Set int }

// Warning implements Detail.
func (w WrongDialect) Warning() string {
	return fmt.Sprintf("It speaks the %d dialect, not %d", w.Speaks, w.Set)
}
