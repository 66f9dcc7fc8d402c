//go:build !unix

package sim

import "errors"

// NewTerminal fails: this system has no pseudo-terminals that pass for serial ports.
func NewTerminal() (*Terminal, error) {
	return nil, errors.New("this system has no pseudo-terminals: give one end of a pair of serial ports with --port")
}
