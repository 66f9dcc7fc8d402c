package chart

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"flipdeck/storage/record"
	"flipdeck/ui/internal/typeset"
	"flipdeck/ui/internal/words"
)

// Quantity returns what the signal measures, such as "Level", with as much as tells it from its device's others.
func (l Line) Quantity() string {
	quantity := words.Label(cmp.Or(l.Field.Name, l.Event))
	switch {
	case l.Field.Name == "":
	case l.isOfABlock():
		quantity = l.Event + " " + record.Phrase(l.Field.Name)
	case l.Namesake && !strings.EqualFold(l.Event, l.Field.Name):
		quantity = words.Label(l.Event) + " " + record.Phrase(l.Field.Name)
	}
	if l.OnPorts {
		quantity += fmt.Sprint(", port ", l.Port)
	}
	if l.earlier {
		quantity += " (earlier)"
	}
	return quantity
}

// isOfABlock reports whether the signal is a reading with no profile: one block of many, all with like fields.
func (l Line) isOfABlock() bool { return l.Series[0].Kind == record.Reading && l.Series[0].Digest == 0 }

// Label returns the signal's name for people, such as "Tank A · Level".
func (l Line) Label() string { return l.deviceTitle() + " · " + l.Quantity() }

func (l Line) deviceTitle() string {
	if l.place == "" {
		return l.deviceName()
	}
	return l.deviceName() + " (" + l.place + ")"
}

// deviceName keeps a name that reads from the right from drawing in the numbers and brackets beside it.
func (l Line) deviceName() string { return typeset.Isolate(l.Device.Title()) }

// tellApart notes the place of each device that has the title of another in the chart.
func tellApart(lines []Line) {
	for i := range lines {
		l := &lines[i]
		isNamesake := func(o Line) bool { return o.Device.ID != l.Device.ID && o.Device.Title() == l.Device.Title() }
		if !slices.ContainsFunc(lines, isNamesake) {
			continue
		}
		l.place = l.Name[:max(0, strings.LastIndex(l.Name, "/"+l.Event))]
		if l.Device.Removed {
			l.place += ", removed"
		}
	}
}

// shortLabel returns as little of a line's label as tells it from the lane's others.
func (l Lane) shortLabel(line Line) string {
	var sameDevice, sameQuantity, sameAddress int
	for _, other := range l.Lines {
		if other.Device.ID == line.Device.ID {
			sameDevice++
		}
		if other.Quantity() != line.Quantity() {
			continue
		}
		sameQuantity++
		if other.Device.Address == line.Device.Address {
			sameAddress++
		}
	}
	switch {
	case sameDevice == 1:
		return cmp.Or(line.place, line.deviceName())
	case sameQuantity == 1:
		return line.Quantity()
	case sameAddress == 1:
		return fmt.Sprintf("#%d %s", line.Device.Address, line.Quantity())
	}
	return cmp.Or(line.place, line.deviceName()) + " " + line.Quantity()
}
