package cbox

import (
	"fmt"
	"maps"
	"math"
	"strconv"
	"strings"

	"flipdeck/engine/profile"
	"flipdeck/protocol/cbox"
)

func (v *View) create(given profile.Arguments) (r cbox.Request, err error) {
	kind, err := v.kindNamed(given[ArgType])
	if err != nil {
		return r, err
	}
	p := &cbox.Payload{Type: kind.Type, Name: strings.TrimSpace(given[ArgName])}
	changes := maps.Clone(given)
	delete(changes, ArgType)
	delete(changes, ArgName)
	if _, isField := kind.FlagsOf(ArgID); !isField {
		delete(changes, ArgID)
		p.ID, err = v.freeID(strings.TrimSpace(given[ArgID]))
		if err != nil {
			return r, err
		}
	}
	b, err := v.patch(kind.New(), changes)
	if err != nil {
		return r, err
	}
	if p.Name != "" || !v.Old() {
		if err := v.checkName(p.Name); err != nil {
			return r, err
		}
	}
	p.Content = b.Content(cbox.DefaultMode)
	return cbox.Request{Opcode: cbox.BlockCreate, Payload: p}, nil
}

func (v *View) kindNamed(name string) (*cbox.Kind, error) {
	var names []string
	for _, kind := range v.Schema.Kinds() {
		if strings.EqualFold(kind.Name, name) {
			return kind, nil
		}
		names = append(names, kind.Name)
	}
	return nil, fmt.Errorf("%q is not a known type of block: use one of %s", name, strings.Join(names, ", "))
}

// freeID reads the id that is wanted for a new block. None gives 0, which lets the controller choose.
func (v *View) freeID(text string) (uint32, error) {
	if text == "" {
		return 0, nil
	}
	last := uint64(math.MaxUint32)
	if v.Old() {
		last = math.MaxUint16
	}
	id, err := strconv.ParseUint(text, 10, 64)
	inRange := cbox.FirstUserID <= id && id <= last
	if err != nil || !inRange {
		return 0, fmt.Errorf("%q is not an id for a new block: use %d to %d", text, cbox.FirstUserID, last)
	}
	if b := v.WithID(uint32(id)); b != nil {
		return 0, fmt.Errorf("%s has the id %d already", b.Name, id)
	}
	return uint32(id), nil
}
