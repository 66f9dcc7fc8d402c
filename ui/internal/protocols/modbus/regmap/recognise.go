package regmap

import (
	"slices"
	"strconv"
	"strings"
)

// Is reports whether a file is a register map rather than a device list, which has addresses and names too.
func Is(path string) bool {
	m, err := Load(path, "")
	return err == nil && slices.ContainsFunc(m.Parts, func(p Part) bool { return p.listsRegisters() })
}

func (p *Part) listsRegisters() bool {
	if p.Skip || slices.ContainsFunc(p.Header.Cells, headsDevices) {
		return false
	}
	for column, role := range p.Roles {
		switch role {
		case Type, Table, Access, Gain:
			if p.fit(column, role) > 0.5 {
				return true
			}
		case Address:
			if slices.ContainsFunc(p.sample(column), isBeyondDevices) {
				return true
			}
		}
	}
	return false
}

func headsDevices(heading string) bool {
	return slices.Contains([]string{"location", "profile", "key"}, strings.ToLower(strings.TrimSpace(heading)))
}

// isBeyondDevices reports whether an address is too high to be a slip in a device list.
func isBeyondDevices(cell string) bool {
	address, err := strconv.Atoi(cell)
	return err == nil && address >= 1000
}
