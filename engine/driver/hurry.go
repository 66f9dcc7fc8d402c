package driver

// Hurrier is a Host whose line may be a line.Rewound.
type Hurrier interface {
	// Hurried reports whether the line's clock is behind.
	Hurried() bool
}

// Hurried reports whether a host wants one reading after another, with no rest. Only a driver that does not heed Wake
// needs to ask.
func Hurried(host Host) bool {
	h, ok := host.(Hurrier)
	return ok && h.Hurried()
}
