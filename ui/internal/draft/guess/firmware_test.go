package guess

import (
	"fmt"
	"math"
	"math/rand/v2"

	"flipdeck/protocol/postcard"
)

// This file makes up firmware: kinds of event with random fields, and devices that send believable values in them.

// source yields one device's values of a field, in the order of time.
type source func() postcard.Value

type trueField struct {
	story string // what it stands for
	class string // as classOf would say of a right guess
	wire  *postcard.Type
	start func() source // for another device
}

type maker struct{ *rand.Rand }

func oneOf[T any](m maker, choices ...T) T { return choices[m.IntN(len(choices))] }

// between returns a number that is as likely to be of one order of size as another.
func (m maker) between(low, high float64) float64 { return low * math.Pow(high/low, m.Float64()) }

func (m maker) chance(p float64) bool { return m.Float64() < p }

func unsignedType(bits int) *postcard.Type {
	return &postcard.Type{Kind: postcard.Unsigned, Bits: bits}
}

func tupleType(items ...*postcard.Type) *postcard.Type {
	return &postcard.Type{Kind: postcard.Tuple, Items: items}
}

// signal returns a maker of measurements between two limits, which drift, are noisy, swing, jump or are random.
func (m maker) signal(low, high float64) func() func() float64 {
	span := high - low
	manner := m.IntN(5)
	noise := span * m.between(0.002, 0.05)
	period := m.between(20, 400)
	return func() func() float64 {
		level := low + span*(0.1+0.8*m.Float64())
		t := m.Float64() * period
		return func() float64 {
			v := level + noise*m.NormFloat64()
			t++
			switch manner {
			case 0:
				level = min(max(v, low), high)
			case 1:
				v += span / 4 * math.Sin(2*math.Pi*t/period)
			case 2:
				if m.chance(0.03) {
					level = low + span*m.Float64()
				}
			case 3:
				v = low + span*m.Float64()
			}
			return min(max(v, low), high)
		}
	}
}

// number returns a field of some type whose values come from a signal.
func number(story string, kind postcard.Kind, bits int, signal func() func() float64) trueField {
	class := "unsigned"
	switch kind {
	case postcard.Signed:
		class = "signed"
	case postcard.Float:
		class = fmt.Sprint("f", bits)
	}
	return trueField{story, class, &postcard.Type{Kind: kind, Bits: bits}, func() source {
		next := signal()
		return func() postcard.Value {
			v := next()
			return postcard.Value{Uint: uint64(math.Abs(math.Round(v))), Int: int64(math.Round(v)), Float: v}
		}
	}}
}

// held returns a maker of values that are drawn afresh only now and then.
func held[T any](m maker, chance float64, draw func() T) func() func() T {
	return func() func() T {
		v := draw()
		return func() T {
			if m.chance(chance) {
				v = draw()
			}
			return v
		}
	}
}

func (m maker) sensor() trueField {
	switch m.IntN(8) {
	case 0:
		return number("byte sensor", postcard.Unsigned, 8, m.signal(0, oneOf(m, 100.0, 255)))
	case 1:
		return number("signed byte sensor", postcard.Signed, 8, m.signal(oneOf(m, -100.0, -40), oneOf(m, -30.0, 85)))
	case 2, 3, 4:
		high := m.between(100, 30000)
		return number("signed sensor", postcard.Signed, 16, m.signal(-high*oneOf(m, 0.1, 0.4, 1), high))
	}
	return number("sensor", postcard.Unsigned, 32, m.signal(0, oneOf(m, 100, 1000, 4095, 65535, m.between(50, 1e6))))
}

func (m maker) float() trueField {
	high := m.between(1, 1e5)
	signal := m.signal(oneOf(m, 0, 0, -high/3), high)
	grid := oneOf(m, 0.0, 0, 1, 10, 10, 16, 100, 4096/3.3)
	return number("float", postcard.Float, oneOf(m, 32, 32, 32, 32, 64), func() func() float64 {
		next := signal()
		if grid == 0 {
			return next
		}
		return func() float64 { return math.Round(next()*grid) / grid }
	})
}

func (m maker) rising(story string, bits int, first func() float64, step, jitter float64) trueField {
	return number(story, postcard.Unsigned, bits, func() func() float64 {
		v := math.Round(first())
		return func() float64 {
			v += step * (1 + jitter*(2*m.Float64()-1))
			return math.Mod(math.Round(v), math.Ldexp(1, bits))
		}
	})
}

func (m maker) counter() trueField {
	first := func() float64 { return m.between(1, 1e6) }
	if m.chance(0.5) {
		return m.rising("sequence number", oneOf(m, 8, 16, 32, 32), first, 1, 0)
	}
	return m.rising("total", 32, first, m.between(0.2, 500), 1)
}

func (m maker) timestamp() trueField {
	perSecond := oneOf(m, 1.0, 1000)
	first := func() float64 { return perSecond * (1.75e9 + 1e7*m.Float64()) }
	if m.chance(0.5) {
		first = func() float64 { return perSecond * m.between(10, 1e6) }
	}
	return m.rising("timestamp", 64, first, perSecond*oneOf(m, 1.0, 10, 60), oneOf(m, 0, 0.01, 0.9))
}

func (m maker) setpoint() trueField {
	kind := postcard.Unsigned
	bits := 16
	step := oneOf(m, 1.0, 5, 10, 50)
	switch m.IntN(4) {
	case 0:
		kind = postcard.Signed
	case 1:
		kind = postcard.Float
		bits = 32
		step = oneOf(m, 0.1, 0.5, 5)
	}
	draw := func() float64 { return step * float64(10+m.IntN(40)) }
	return number("setpoint", kind, bits, held(m, m.between(0.005, 0.1), draw))
}

func (m maker) constant() trueField {
	v := oneOf(m, 0, 0, 1, float64(m.IntN(256)), math.Round(m.between(100, 1e9)))
	bits := 32
	if v < 256 {
		bits = 8
	}
	return number("constant", postcard.Unsigned, bits, held(m, 0, func() float64 { return v }))
}

func (m maker) flag() trueField {
	p := oneOf(m, 0.01, 0.05, 0.5, 0.95)
	f := number("flag", postcard.Bool, 8, held(m, oneOf(m, 1, 0.1), func() float64 {
		return math.Floor(m.Float64() + p)
	}))
	f.class = "flag"
	return f
}

// tags returns a maker of numbers below a count, of which the first may be far the commonest.
func (m maker) tags(count int) func() func() int {
	skew := oneOf(m, 1.0, 3)
	return held(m, oneOf(m, 1, 0.3, 0.05), func() int { return int(math.Pow(m.Float64(), skew) * float64(count)) })
}

// enum returns a state, each of whose variants carries up to some number of fields.
func (m maker) enum(story string, mostCarried int) trueField {
	wire := &postcard.Type{Kind: postcard.Enum, Variants: map[uint32]*postcard.Type{}}
	variants := make([]trueField, 3+m.IntN(4))
	class := "state"
	for i := range variants {
		fields := make([]trueField, m.IntN(mostCarried+1))
		for j := range fields {
			fields[j] = m.scalar()
			class = "enum"
		}
		variants[i] = structOf(fields)
		wire.Variants[uint32(i)] = variants[i].wire
	}
	tags := m.tags(len(variants))
	return trueField{story, class, wire, func() source {
		tag := tags()
		sources := startAll(variants)
		return func() postcard.Value {
			i := tag()
			return postcard.Value{Uint: uint64(i), Items: []postcard.Value{sources[i]()}}
		}
	}}
}

func startAll(fields []trueField) (sources []source) {
	for _, f := range fields {
		sources = append(sources, f.start())
	}
	return sources
}

func structOf(fields []trueField) trueField {
	wire := tupleType()
	for _, f := range fields {
		wire.Items = append(wire.Items, f.wire)
	}
	return trueField{wire: wire, start: func() source {
		sources := startAll(fields)
		return func() (v postcard.Value) {
			for _, next := range sources {
				v.Items = append(v.Items, next())
			}
			return v
		}
	}}
}

func (m maker) text() trueField {
	draw := oneOf(m,
		func() string { return fmt.Sprintf("%d.%d.%d", m.IntN(3), m.IntN(12), m.IntN(20)) },
		func() string { return fmt.Sprintf("SN-%06d", m.IntN(1e6)) },
		func() string { return oneOf(m, "", "ok", "Low level", "Door open", "Überdruck", "E42: no flow (P1)") },
	)
	texts := held(m, oneOf(m, 0, 0.02, 1), draw)
	return trueField{"text", "text", &postcard.Type{Kind: postcard.String}, func() source {
		next := texts()
		return func() postcard.Value { return postcard.Value{Text: next()} }
	}}
}

func (m maker) identifier() trueField {
	wire := &postcard.Type{Kind: postcard.Array, Elem: unsignedType(8), Len: oneOf(m, 4, 6, 8, 16)}
	ids := held(m, oneOf(m, 0, 0.2, 1), func() (v postcard.Value) {
		for range wire.Len {
			v.Items = append(v.Items, postcard.Value{Uint: m.Uint64N(256)})
		}
		return v
	})
	return trueField{"identifier", "bytes", wire, func() source { return ids() }}
}

// repeated returns an option or a list.
func repeated(class string, kind postcard.Kind, item trueField, counts func() func() int) trueField {
	return trueField{class, class, &postcard.Type{Kind: kind, Elem: item.wire}, func() source {
		count := counts()
		next := item.start()
		return func() (v postcard.Value) {
			for range count() {
				v.Items = append(v.Items, next())
			}
			return v
		}
	}}
}

func (m maker) scalar() trueField {
	return oneOf(m, m.sensor, m.sensor, m.sensor, m.float, m.setpoint, m.counter)()
}

func (m maker) item() trueField {
	if m.chance(0.15) {
		return structOf([]trueField{m.scalar(), m.scalar()})
	}
	return m.scalar()
}

func (m maker) option() trueField {
	p := oneOf(m, 0.1, 0.5, 0.9, 0.98)
	present := held(m, oneOf(m, 1, 0.2), func() int { return int(m.Float64() + p) })
	return repeated("option", postcard.Option, m.item(), present)
}

func (m maker) list() trueField { return repeated("list", postcard.Seq, m.item(), m.tags(3+m.IntN(5))) }

func (m maker) field() trueField {
	state := func() trueField { return m.enum("state", 0) }
	enum := func() trueField { return m.enum("enum with fields", 2) }
	return oneOf(m,
		m.sensor, m.sensor, m.sensor, m.sensor, m.sensor, m.sensor, m.float, m.float, m.float,
		m.counter, m.counter, m.timestamp, m.setpoint, m.setpoint, m.constant, m.constant, m.flag, m.flag, m.flag,
		state, state, enum, m.text, m.identifier, m.option, m.option, m.list,
	)()
}

// firmware is the fields of each kind of event.
type firmware [][]trueField

func (m maker) firmware() firmware {
	kinds := make(firmware, 1+m.IntN(4))
	for i := range kinds {
		for range 1 + m.IntN(8) {
			kinds[i] = append(kinds[i], m.field())
		}
	}
	return kinds
}

// sent is an event, with the place at which each of its fields ends.
type sent struct {
	bytes []byte
	ends  []int
}

// run returns the events of one device. Each kind is a third as common as the one before it.
func (m maker) run(f firmware, count int) (events []sent) {
	var sources [][]source
	for _, fields := range f {
		sources = append(sources, startAll(fields))
	}
	for range count {
		kind := 0
		for m.chance(1.0 / 3) {
			kind = (kind + 1) % len(f)
		}
		e := sent{bytes: []byte{byte(kind)}}
		for i, field := range f[kind] {
			e.bytes = postcard.Append(e.bytes, field.wire, sources[kind][i]())
			e.ends = append(e.ends, len(e.bytes))
		}
		events = append(events, e)
	}
	return events
}
