// Package flipflop holds the bytes and rules of the flip-flop event bus, for both client and server.
// It does no I/O, and is told the time.
package flipflop

import "fmt"

// Dialect is one of the two formats that the reference implementation has had.
type Dialect int

// The dialects, named by their year. 2023 adds ephemeral events, recovery and port lists.
const (
	Dialect2022 Dialect = 2022
	Dialect2023 Dialect = 2023
)

// Check returns an error unless d is a known dialect.
func (d Dialect) Check() error {
	if d != Dialect2022 && d != Dialect2023 {
		return fmt.Errorf("there is no dialect %d: use 2023 or 2022", d)
	}
	return nil
}
