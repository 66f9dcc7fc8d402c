//go:build !unix

package line

// groupOf returns "", since ports have no group here.
func groupOf(string) string { return "" }
