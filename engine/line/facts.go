package line

// Facts are what has been learned of a port by using it.
type Facts struct {
	Name    string // of a serial port, as it is now called
	Adapter string // as AdapterAt gives it
	Caveat  Caveat
}

// Caveat is something that hampers a line without stopping it. The zero Caveat is none.
type Caveat struct {
	Kind            CaveatKind
	Problem, Advice string
}

// CaveatKind tells caveats apart.
type CaveatKind string

// The kinds of caveat.
const (
	SlowAdapter CaveatKind = "slow adapter"
	TelnetMode  CaveatKind = "telnet mode"
)

// FactsOf returns what a port knows of itself, which may grow as it is read. Only the goroutine that reads may ask.
func FactsOf(p Port) Facts {
	if knowing, ok := p.(interface{ Facts() Facts }); ok {
		return knowing.Facts()
	}
	return Facts{}
}
