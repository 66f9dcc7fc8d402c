package modbus

import "bytes"

const coilOn = 0xFF00

// Request is what a master asks of a device.
type Request struct {
	Transaction uint16
	Unit        uint8
	Function    Function

	Address uint16
	Count   int
	Values  []uint16 // of a write

	Depth  Depth // of ReadIdentity, with the first object that is wanted
	Object uint8
}

// Read returns a request for some entries.
func Read(unit uint8, from Place, count int) Request {
	functions := [...]Function{Holding: ReadHolding, Input: ReadInput, Coil: ReadCoils, Discrete: ReadDiscrete}
	return Request{Unit: unit, Function: functions[from.Table], Address: from.Address, Count: count}
}

// Write returns a request that writes by function 5 or 6 if there is one value, and else as WriteMany does.
func Write(unit uint8, to Place, values ...uint16) Request {
	r := WriteMany(unit, to, values...)
	switch {
	case r.Count != 1:
	case r.Function == WriteCoils:
		r.Function = WriteCoil
	case r.Function == WriteRegisters:
		r.Function = WriteRegister
	}
	return r
}

// WriteMany returns a request that writes by function 15 or 16. For a table that is not Writable, it fails its Check.
func WriteMany(unit uint8, to Place, values ...uint16) Request {
	functions := [...]Function{Holding: WriteRegisters, Coil: WriteCoils, Discrete: 0}
	return Request{Unit: unit, Function: functions[to.Table], Address: to.Address, Count: len(values), Values: values}
}

// Place returns where a read or a write begins.
func (r Request) Place() Place {
	table, _ := r.Function.Table()
	return Place{table, r.Address}
}

// Check returns the Refusal that any device owes the request, or nil.
func (r Request) Check() error {
	table, hasTable := r.Function.Table()
	limit := table.MaxRead()
	switch {
	case r.Function == ReadIdentity && (r.Depth < Basic || r.Depth > OneObject):
		return BadValue
	case r.Function == ReadIdentity:
		return nil
	case !hasTable:
		return NoSuchFunction
	case r.Function.Writes() && r.Count != len(r.Values):
		return BadValue
	case r.Function.writesOne():
		limit = 1
	case r.Function.writesMany():
		limit = table.MaxWrite()
	}
	if r.Count < 1 || r.Count > limit {
		return BadValue
	}
	if int(r.Address)+r.Count > TableSize {
		return NoSuchAddress
	}
	return nil
}

// Frame returns the frame of a request that passes its Check.
func (r Request) Frame() Frame {
	switch {
	case r.Function == ReadIdentity:
		return r.carrying([]byte{identityKind, byte(r.Depth), r.Object})
	case r.Function.writesMany():
		return r.carrying(appendPacked(r.head(), r.Place().Table, r.Values))
	}
	return r.carrying(r.head())
}

// head returns the first four bytes of the data of a read or a write. A write's reply repeats them.
func (r Request) head() []byte {
	second := uint16(r.Count)
	if r.Function.writesOne() && len(r.Values) > 0 {
		second = r.Values[0]
	}
	if r.Function == WriteCoil && second != 0 {
		second = coilOn
	}
	return appendWords(make([]byte, 0, 4), r.Address, second)
}

func (r Request) carrying(data []byte) Frame {
	return Frame{Transaction: r.Transaction, Unit: r.Unit, Function: r.Function, Data: data}
}

// Fits reports whether a frame could be the request's answer or refusal. Only Modbus TCP tells two reads of one size
// apart, so over RTU the transaction must be left at 0.
func (r Request) Fits(reply Frame) bool {
	switch {
	case reply.Transaction != r.Transaction, reply.Unit != r.Unit, reply.Asked() != r.Function:
		return false
	case reply.Function != r.Function:
		return reply.Err() != nil
	case r.Function == ReadIdentity:
		_, ok := parseIdentity(reply.Data)
		return ok
	case r.Function.Reads():
		return isPacked(reply.Data, r.Place().Table, r.Count)
	}
	return bytes.Equal(reply.Data, r.head())
}

// Result returns the entries in the reply to a read, and none for a write. Its error is a Refusal or ErrMisfit.
func (r Request) Result(reply Frame) ([]uint16, error) {
	if !r.Fits(reply) {
		return nil, ErrMisfit
	}
	if err := reply.Err(); err != nil || !r.Function.Reads() {
		return nil, err
	}
	return unpack(reply.Data, r.Place().Table, r.Count), nil
}

// ParseRequest is a device's reading of a frame. Its error is the Refusal to answer with.
func ParseRequest(f Frame) (Request, error) {
	r := Request{Transaction: f.Transaction, Unit: f.Unit, Function: f.Function}
	table, hasTable := f.Function.Table()
	asksIdentity := f.Function == ReadIdentity && bytes.HasPrefix(f.Data, []byte{identityKind})
	switch {
	case asksIdentity && len(f.Data) == 3:
		r.Depth = Depth(f.Data[1])
		r.Object = f.Data[2]
		return r, r.Check()
	case !hasTable && !asksIdentity:
		return r, NoSuchFunction
	case asksIdentity, len(f.Data) < 4, len(f.Data) > 4 && !f.Function.writesMany():
		return r, BadValue
	}
	err := r.readData(table, f.Data)
	if err != nil {
		return r, err
	}
	return r, r.Check()
}

func (r *Request) readData(table Table, data []byte) error {
	r.Address = word(data)
	second := word(data[2:])
	r.Count = int(second)
	switch {
	case r.Function == WriteCoil && second != 0 && second != coilOn:
		return BadValue
	case r.Function == WriteCoil:
		r.Count, r.Values = 1, []uint16{min(second, 1)}
	case r.Function == WriteRegister:
		r.Count, r.Values = 1, []uint16{second}
	case r.Function.Reads():
	case !isPacked(data[4:], table, r.Count):
		return BadValue
	default:
		r.Values = unpack(data[4:], table, r.Count)
	}
	return nil
}

// Answer returns a device's reply to a read, with the entries, or to a write, with none.
func (r Request) Answer(values ...uint16) Frame {
	if r.Function.Reads() {
		return r.carrying(appendPacked(nil, r.Place().Table, values))
	}
	return r.carrying(r.head())
}
