package postcard

// Kind is the layout of a Type.
type Kind uint8

// The kinds. A struct is laid out as a Tuple.
const (
	Bool Kind = iota
	Unsigned
	Signed
	Float
	Char
	String
	Option
	Seq
	Array
	Tuple
	Enum
)

// Type describes how a value is laid out.
type Type struct {
	Kind     Kind
	Bits     int              // Unsigned, Signed and Float
	Elem     *Type            // Option, Seq and Array
	Len      int              // Array
	Items    []*Type          // Tuple
	Variants map[uint32]*Type // Enum; a variant with no fields is an empty Tuple
}

// Value is a value of some Type, which says which of its fields count.
type Value struct {
	Uint  uint64  // Unsigned, Bool (0 or 1), and an Enum's variant
	Int   int64   // Signed
	Float float64 // Float
	Text  string  // Char and String
	Items []Value // Seq, Array and Tuple; none or one for an Option; one for an Enum
}

// item returns the type of the i-th item of an Option, Seq, Array or Tuple.
func (t *Type) item(i int) *Type {
	if t.Kind == Tuple {
		return t.Items[i]
	}
	return t.Elem
}
