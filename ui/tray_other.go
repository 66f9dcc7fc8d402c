//go:build !nogui && !linux

package ui

func hasSessionBus() bool { return true }
func hasTray() bool       { return true }
