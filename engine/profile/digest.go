package profile

import (
	"fmt"
	"hash/crc32"
	"io"
	"math/big"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
)

// digest returns a profile's Digest. Sites store it, so a key that is left out must never add to what is hashed.
// The types named are those that events use. It spoils the builder's file.
func (b *builder) digest(p *Profile, reported []string) int64 {
	f := b.file
	f.Name, f.Description, f.Command, f.Versions = "", "", nil, nil
	normaliseMessages(f.Event, p.Events)
	normaliseMessages(f.Ephemeral, p.Ephemeral)
	for i, c := range p.Cells {
		normalise(&f.Cell[i].fileField, c.field)
		f.Cell[i].Hold = nil // a cell always holds
	}
	for name, t := range f.Types {
		normaliseFields(t.Fields, b.named[name].fields)
		normaliseMessages(t.Variants, b.named[name].variants)
		t.Description = ""
		f.Types[name] = t
		if !slices.Contains(reported, name) {
			forgetDecoding(t)
		}
	}
	sum := crc32.NewIEEE()
	_ = toml.NewEncoder(sum).Encode(f) // what was decoded can be encoded, and a hash takes any write
	_, _ = io.WriteString(sum, strings.Join(b.meanings, ""))
	nameSum := crc32.ChecksumIEEE([]byte(strings.ToLower(p.Name)))
	top := int64(nameSum>>2 + 1) // never 0, which stands for no profile, and never negative
	return top<<32 | int64(sum.Sum32())
}

func normaliseMessages(list []fileMessage, built Messages) {
	for i, m := range built {
		normaliseFields(list[i].Fields, m.body.fields)
		list[i].Description = ""
	}
}

func normaliseFields(list []fileField, built []field) {
	for i, f := range built {
		normalise(&list[i], f)
	}
}

// normalise spells a field's keys in one way for each meaning.
func normalise(f *fileField, built field) {
	s := built.scale
	f.Description = ""
	f.Hold, f.Missing, f.States = nil, nil, nil
	if built.hold {
		f.Hold = true
	}
	if len(s.missing) > 0 {
		f.Missing = fmt.Sprint(s.missing)
	}
	if len(s.states) > 0 {
		f.States = fmt.Sprintf("%v %q", s.states, s.names)
	}
	if s.fraction {
		f.Scale = s.plainFactor()
	}
}

// plainFactor returns a fraction as the TOML number that decodes alike, if there is one.
func (s *scale) plainFactor() any {
	float, _ := s.factor.Float64()
	written, _ := new(big.Rat).SetString(fmt.Sprint(float))
	switch {
	case s.factor.IsInt() && s.factor.Num().IsInt64():
		return s.factor.Num().Int64()
	case !s.inexact && written.Cmp(s.factor) == 0:
		return float
	}
	return s.factor.String()
}

// forgetDecoding drops the keys that mean nothing to history in a type that only commands use.
func forgetDecoding(t fileType) {
	forget := func(list []fileField) {
		for i := range list {
			list[i].Hold, list[i].Missing, list[i].States = nil, nil, nil
		}
	}
	forget(t.Fields)
	for _, v := range t.Variants {
		forget(v.Fields)
	}
}
