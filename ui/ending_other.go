//go:build !nogui && !linux && !darwin

package ui

// answerSystem has nothing to do where the system waits for the window to close.
func answerSystem(_, _ func()) {}
