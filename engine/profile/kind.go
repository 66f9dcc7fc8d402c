package profile

import (
	"slices"
	"strings"
)

// Protocols whose profiles can be read with nothing declared.
const (
	FlipFlop = "flipflop"
	AABP     = "aabp"
	SCRAP    = "scrap"
)

// Kind is what the profiles of a protocol can hold.
type Kind struct {
	Messages  bool   // events and commands
	Ephemeral bool   // events that are not logged, too
	Versions  bool   // the versions of the devices that a profile is for
	Table     *Table // values that are polled; nil if it has none
}

// declaration is a protocol that has profiles.
type declaration struct {
	protocol, title string
	Kind
}

// declared changes only while the program starts. The first is the default.
var declared = []declaration{
	{FlipFlop, "flip-flop", Kind{Messages: true, Ephemeral: true}},
	{AABP, "AABP", Kind{Messages: true}},
	{SCRAP, "SCRAP", Kind{Versions: true, Table: &Table{Key: cellKey, Event: cellsEvent, Device: "node"}}},
}

// Declare lets profiles be for a protocol, unless they can already. Call it only while the program starts.
func Declare(protocol, title string, kind Kind) {
	if !slices.Contains(Protocols(), protocol) {
		declared = append(declared, declaration{protocol, title, kind})
	}
}

// Protocols returns the names of the protocols that a profile can be for, with the default first.
func Protocols() (names []string) {
	for _, d := range declared {
		names = append(names, d.protocol)
	}
	return names
}

// KindOf returns what a protocol's profiles can hold.
func KindOf(protocol string) Kind { return declarationOf(protocol).Kind }

func declarationOf(protocol string) declaration {
	for _, d := range declared {
		if d.protocol == protocol {
			return d
		}
	}
	return declaration{}
}

// titlesWith returns the titles of the protocols whose profiles can hold something.
func titlesWith(holds func(Kind) bool) string {
	var titles []string
	for _, d := range declared {
		if holds(d.Kind) {
			titles = append(titles, d.title)
		}
	}
	return strings.Join(titles, " or ")
}

// checkKind refuses what belongs in the profile of another protocol.
func (b *builder) checkKind(own declaration) {
	f := b.file
	if !own.Messages && len(f.Event)+len(f.Ephemeral)+len(f.Command) > 0 && own.Table != nil {
		b.fail("/protocol", "Describe the "+own.Table.Device+" with [["+own.Table.Key+"]] tables only",
			"a %s profile has no events or commands", own.title)
	}
	for _, other := range declared {
		isForeign := other.Table != nil && other.protocol != own.protocol
		if isForeign && b.hasTable(other.Table.Key) {
			b.fail(place("").in(other.Table.Key), `Add protocol = "`+other.protocol+`" at the top`,
				"only a %s profile has %ss", other.title, other.Table.Key)
		}
	}
	if !own.Ephemeral && len(f.Ephemeral) > 0 {
		b.fail("/ephemeral", "Make it an [[event]]",
			"only %s has ephemeral events", titlesWith(func(k Kind) bool { return k.Ephemeral }))
	}
}

func (b *builder) hasTable(key string) bool {
	return len(b.entries[key]) > 0 || key == cellKey && len(b.file.Cell) > 0
}
