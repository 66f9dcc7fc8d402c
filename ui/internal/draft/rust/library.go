package rust

import (
	"slices"
	"strings"
)

// rule is how serde lays out a type from outside the source.
type rule uint8

const (
	unknown rule = iota
	primitive
	wrapper // as its first argument
	optional
	sequence
	backed // a sequence whose one argument is the array that holds it
	mapping
	textual
	binary
	phantom
	composite
)

// knownTypes are the types that are followed, by crate. Their modules do not matter.
var knownTypes = map[string]map[rule]string{
	"std": {
		primitive: primitives,
		wrapper:   "Box Rc Arc Cow Cell RefCell Mutex RwLock Wrapping Saturating Reverse NonZero",
		optional:  "Option",
		sequence:  "Vec VecDeque LinkedList BTreeSet HashSet BinaryHeap",
		mapping:   "BTreeMap HashMap",
		textual:   "String str Path PathBuf",
		binary:    "CString CStr",
		phantom:   "PhantomData",
		composite: "Result Duration SystemTime Range RangeInclusive RangeFrom RangeTo Bound " +
			"Ipv4Addr Ipv6Addr IpAddr SocketAddrV4 SocketAddrV6 SocketAddr",
	},
	"heapless": {
		sequence: "Vec VecView Deque IndexSet FnvIndexSet BinaryHeap HistoryBuffer HistoryBuf",
		mapping:  "LinearMap IndexMap FnvIndexMap",
		textual:  "String StringView",
	},
	"arrayvec":        {backed: "ArrayVec", textual: "ArrayString"},
	"tinyvec":         {backed: "ArrayVec TinyVec"},
	"smallvec":        {backed: "SmallVec"},
	"hashbrown":       {sequence: "HashSet", mapping: "HashMap"},
	"serde_bytes":     {binary: "Bytes ByteBuf ByteArray"},
	"uuid":            {binary: "Uuid"},
	"postcard":        {},
	"serde_big_array": {},
}

const primitives = "bool char f32 f64 u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize"

func isInPrelude(name string) bool {
	return isAmong(name, primitives+" str Option Result Vec String Box")
}

func canonical(crate string) string {
	if crate == "core" || crate == "alloc" {
		return "std"
	}
	return crate
}

func isKnownCrate(name string) bool { return knownTypes[canonical(name)] != nil }

// stdModules are the beginnings of the names of the known types in each module that is worth a glob.
var stdModules = map[string]string{
	"cell":         "Cell RefCell",
	"collections":  "VecDeque LinkedList BTree Hash BinaryHeap",
	"marker":       "PhantomData",
	"net":          "Ip SocketAddr",
	"num":          "NonZero Wrapping Saturating",
	"ops":          "Range Bound",
	"sync":         "Arc Mutex RwLock",
	"sync::atomic": "Atomic",
	"time":         "Duration SystemTime",
}

// isExportedBy reports whether a glob of another crate's module gives a known type.
func isExportedBy(outside, name string) bool {
	if r, _ := ruleFor(outside + "::" + name); r == unknown {
		return false
	}
	crate, module, _ := strings.Cut(outside, "::")
	if canonical(crate) != "std" {
		return module == ""
	}
	begins := func(beginning string) bool { return strings.HasPrefix(name, beginning) }
	return slices.ContainsFunc(strings.Fields(stdModules[module]), begins)
}

// ruleFor returns the rule for a path into another crate, and the name that the rule is to be used with.
func ruleFor(outside string) (rule, string) {
	p := path(strings.Split(outside, "::"))
	crate, name := canonical(p[0]), p.last()
	if crate == "std" {
		for _, prefix := range []string{"NonZero", "Atomic"} {
			if inner, found := strings.CutPrefix(name, prefix); found && isAmong(strings.ToLower(inner), primitives) {
				return primitive, strings.ToLower(inner)
			}
		}
	}
	for r, names := range knownTypes[crate] {
		if isAmong(name, names) {
			return r, name
		}
	}
	return unknown, name
}

// library returns the layout of a type from outside the source.
func (c *converter) library(outside string, w written, in *scope, at place) *layout {
	argument := func(i int) *layout {
		if i >= len(w.parts) {
			return c.fail(at, "%s lacks an argument", w.tokens.brief())
		}
		return c.layoutOf(w.parts[i], in, at.line)
	}
	switch r, name := ruleFor(outside); r {
	case primitive:
		return c.primitive(name, at)
	case wrapper:
		return argument(0)
	case optional:
		inner := argument(0)
		if inner.shape == option {
			c.tell(at, "None and Some(None) of %s are both shown as no value", w.tokens.brief())
		}
		return around(option, inner, 0)
	case sequence:
		return around(list, argument(0), 0)
	case backed:
		if len(w.parts) != 1 {
			return around(list, argument(0), 0)
		}
		if store := typeOf(w.parts[0]); store.form == arrayForm {
			return around(list, c.layoutOf(store.parts[0], in, at.line), 0)
		}
		return c.fail(at, "%s is followed only with its array written out", w.tokens.brief())
	case mapping:
		key := part{name: "key", layout: argument(0)}
		value := part{name: "value", layout: argument(1)}
		return around(list, joined(record, "Entry", key, value), 0)
	case textual:
		return plainOf("String")
	case binary:
		return around(list, plainOf("u8"), 0)
	case phantom:
		return nothing()
	case composite:
		return compositeOf(name, argument)
	}
	return c.fail(at, "%s is from a crate that was not given, so its bytes cannot be known", outside)
}

func (c *converter) primitive(name string, at place) *layout {
	kind, isInteger := integerNamed(name)
	switch {
	case !isInteger:
		return plainOf(name)
	case kind.bits > 64:
		return c.fail(at, "a profile has no %s: its integers have up to 64 bits", name)
	}
	return plainOf(kind.spelling())
}

func compositeOf(name string, argument func(int) *layout) *layout {
	field := func(name string, l *layout) part { return part{name: name, layout: l} }
	variant := func(index int64, name string, l *layout) part {
		return part{name: name, index: index, layout: bodyOf(part{layout: l})}
	}
	switch name {
	case "Result":
		return oneOf(name, variant(0, "Ok", argument(0)), variant(1, "Err", argument(1)))
	case "Bound":
		limit := argument(0)
		return oneOf(name, variant(0, "Unbounded", nothing()),
			variant(1, "Included", limit), variant(2, "Excluded", limit))
	case "Duration", "SystemTime":
		return joined(record, name, field("secs", plainOf("u64")), field("nanos", plainOf("u32")))
	case "Range", "RangeInclusive":
		limit := argument(0)
		return joined(record, name, field("start", limit), field("end", limit))
	case "RangeFrom":
		return joined(record, name, field("start", argument(0)))
	case "RangeTo":
		return joined(record, name, field("end", argument(0)))
	case "Ipv4Addr":
		return bytesOf(4)
	case "Ipv6Addr":
		return bytesOf(16)
	case "IpAddr", "SocketAddr":
		v4, v6 := "Ipv4Addr", "Ipv6Addr"
		if name == "SocketAddr" {
			v4, v6 = "SocketAddrV4", "SocketAddrV6"
		}
		return oneOf(name, variant(0, "V4", compositeOf(v4, nil)), variant(1, "V6", compositeOf(v6, nil)))
	case "SocketAddrV4":
		return joined(record, name, field("ip", bytesOf(4)), field("port", plainOf("u16")))
	}
	return joined(record, name, field("ip", bytesOf(16)), field("port", plainOf("u16")))
}
