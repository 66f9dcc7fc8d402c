//go:build !windows

package ui

// AttachConsole does nothing: only Windows keeps a program with a window from its terminal.
func AttachConsole() {}
