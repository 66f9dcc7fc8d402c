//go:build !linux && !windows && !darwin

package system

type native struct{ None }

// Alert does nothing on a system that Flipdeck does not know.
func Alert(string) {}
