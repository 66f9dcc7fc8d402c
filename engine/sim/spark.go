package sim

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"flipdeck/protocol/cbox"
)

// uptimeWraps is when a Spark's count of milliseconds starts again.
const uptimeWraps = 1 << 32 * time.Millisecond

// Spark is a simulated Brewblox controller. It keeps real blocks, and applies masks to them.
type Spark struct {
	cbox.Handshake
	Blocks map[uint32]*SparkBlock
	// Advance, if set, is called before each answer, so that values can be brought up to date.
	Advance func(r cbox.Request, now time.Time)
	// Undiscovered are the blocks that the next discovery adds.
	Undiscovered []*SparkBlock
	Log          string // an annotation to put in the middle of the next answer
	Silent       bool
	HasWifi      bool
	Image        []byte // the last firmware that it accepted

	schema  cbox.Schema
	stream  cbox.Stream
	started time.Time
	updater *updater // nil unless it is running
}

// SparkBlock is one of a Spark's blocks. Its mask marks the fields that have no value.
type SparkBlock struct {
	*cbox.Block
	Name string
}

// NewSpark returns a Spark 3 that has only its system block.
func NewSpark() *Spark {
	s := &Spark{
		Blocks:  map[uint32]*SparkBlock{},
		HasWifi: true,
		schema:  cbox.Common(),
		started: time.Now().Add(-time.Hour),
	}
	s.Handshake = cbox.Handshake{
		Firmware: "9d482728", Schema: cbox.KnownSchema, FirmwareDate: "2024-10-21", SchemaDate: "2024-07-07",
		System: "3.2.0", Platform: "p1", ResetReason: "28", ResetData: "00", DeviceID: "0123456789abcdef01234567",
	}
	s.Blocks[cbox.SysInfoID] = s.NewBlock(cbox.SysInfo, "SystemInfo",
		"deviceId", s.DeviceID, "version", s.Firmware, "platform", "PLATFORM_P1",
		"voltage5", "4.98", "memoryFree", "24000")
	return s
}

// Learn gives it other types of block than the built-in ones.
func (s *Spark) Learn(schema cbox.Schema) { s.schema = schema }

// NewBlock returns a block of a type that it knows, with some fields set: each name is followed by its value.
func (s *Spark) NewBlock(t cbox.BlockType, name string, fields ...string) *SparkBlock {
	b := &SparkBlock{s.schema[t].New(), name}
	b.Put(fields...)
	return b
}

// Put sets fields, read-only ones too: each name is followed by its value.
func (b *SparkBlock) Put(fields ...string) {
	for pair := range slices.Chunk(fields, 2) {
		if _, err := b.Set(pair[0], pair[1]); err != nil {
			panic(fmt.Sprint(pair, err)) // the simulation is fixed
		}
	}
}

// Get returns a field.
func (b *SparkBlock) Get(name string) cbox.Value {
	values := b.Values()
	return values[slices.IndexFunc(values, func(v cbox.Value) bool { return v.Name == name })]
}

// Add adds a block at the next free id, and returns that.
func (s *Spark) Add(b *SparkBlock) uint32 {
	id := max(cbox.FirstUserID, slices.Max(slices.Collect(maps.Keys(s.Blocks)))+1)
	s.Blocks[id] = b
	return id
}

// Restart restarts it, for a reason and with reset data.
func (s *Spark) Restart(reason, data string, now time.Time) {
	s.ResetReason = reason
	s.ResetData = data
	s.started = now
	s.updater = nil
	s.stream = cbox.Stream{}
}

// Hear implements Responder.
func (s *Spark) Hear(bytes []byte, now time.Time) (out []byte) {
	if s.Silent {
		return nil
	}
	if s.updater != nil {
		return s.updater.hear(s, bytes, now)
	}
	for _, item := range s.stream.Feed(bytes) {
		r, err := cbox.ParseRequest(item.Text)
		if err != nil {
			continue
		}
		uptime := now.Sub(s.started).Truncate(time.Millisecond) % uptimeWraps
		s.Blocks[cbox.SysInfoID].Put("uptime", fmt.Sprintf("%.3f", uptime.Seconds()))
		if s.Advance != nil {
			s.Advance(r, now)
		}
		if r.Opcode == cbox.None || r.Opcode == cbox.Version {
			out = append(out, s.Annotation()...)
		}
		ids, code := s.carryOut(r, now)
		line := cbox.Response{ID: r.ID, Code: code, Mode: r.Mode, Payloads: s.payloads(r, ids)}.Line()
		if s.Log != "" {
			line = slices.Insert(line, len(line)/2, []byte("<"+s.Log+">")...)
			s.Log = ""
		}
		out = append(out, line...)
	}
	return out
}

func (s *Spark) payloads(r cbox.Request, ids []uint32) (all []cbox.Payload) {
	if r.Opcode == cbox.StorageRead || r.Opcode == cbox.StorageReadAll {
		r.Mode = cbox.StoredMode
	}
	for _, id := range ids {
		b := s.Blocks[id]
		p := cbox.Payload{ID: id, Type: b.Kind.Type, Content: b.Content(r.Mode), Mask: b.Mask}
		if r.Opcode >= cbox.NameRead {
			p = cbox.Payload{ID: id, Type: b.Kind.Type, Name: b.Name}
		} else if r.Mode == cbox.StoredMode {
			p.Name = b.Name
		}
		all = append(all, p)
	}
	return all
}

// carryOut returns the ids of the blocks to answer with.
func (s *Spark) carryOut(r cbox.Request, now time.Time) (ids []uint32, code cbox.Code) {
	clearBlocks := func() {
		maps.DeleteFunc(s.Blocks, func(id uint32, _ *SparkBlock) bool { return id >= cbox.FirstUserID })
	}
	switch r.Opcode {
	case cbox.None, cbox.Version:
	case cbox.BlockReadAll, cbox.StorageReadAll, cbox.NameReadAll:
		ids = slices.Sorted(maps.Keys(s.Blocks))
	case cbox.BlockRead, cbox.StorageRead, cbox.NameRead, cbox.NameWrite,
		cbox.BlockWrite, cbox.BlockCreate, cbox.BlockDelete:
		if r.Payload == nil {
			return nil, cbox.InvalidBlock
		}
		return s.onBlock(r.Opcode, *r.Payload)
	case cbox.BlockDiscover:
		for _, b := range s.Undiscovered {
			ids = append(ids, s.Add(b))
		}
		s.Undiscovered = nil
	case cbox.Reboot:
		s.Restart("8C", "02", now)
	case cbox.ClearBlocks:
		clearBlocks()
	case cbox.ClearWifi:
		s.HasWifi = false
	case cbox.FactoryReset:
		clearBlocks()
		s.HasWifi = false
		s.Restart("8C", "03", now)
	case cbox.FirmwareUpdate:
		s.updater = &updater{}
	default:
		code = cbox.InvalidOpcode
	}
	return ids, code
}

func (s *Spark) onBlock(opcode cbox.Opcode, p cbox.Payload) ([]uint32, cbox.Code) {
	var namesake uint32
	for id, b := range s.Blocks {
		if b.Name == p.Name {
			namesake = id
		}
	}
	id := cmp.Or(p.ID, namesake)
	b := s.Blocks[id]
	var written *cbox.Block
	if kind := s.schema[p.Type]; kind != nil {
		written, _ = kind.Open(p) // nil is answered below
	}
	namesBlock := opcode == cbox.BlockCreate || opcode == cbox.NameWrite && namesake != id
	switch {
	case namesBlock && namesake != 0:
		return nil, cbox.DuplicateBlockName
	case opcode == cbox.BlockCreate:
		return s.create(id, p, written)
	case b == nil:
		return nil, cbox.InvalidBlockID
	case opcode == cbox.BlockDelete && id < cbox.FirstUserID:
		return nil, cbox.BlockNotDeletable
	case opcode == cbox.BlockDelete:
		delete(s.Blocks, id)
		return nil, cbox.OK
	case opcode == cbox.NameWrite:
		b.Name = p.Name
	case opcode != cbox.BlockWrite:
	case p.Type != b.Kind.Type:
		return nil, cbox.InvalidBlockType
	case written == nil:
		return nil, cbox.InvalidBlockContent
	default:
		b.Apply(written)
	}
	return []uint32{id}, cbox.OK
}

// create adds a block with the written fields at an id, or at the next free one if that is 0.
func (s *Spark) create(id uint32, p cbox.Payload, written *cbox.Block) ([]uint32, cbox.Code) {
	switch {
	case s.Blocks[id] != nil:
		return nil, cbox.DuplicateBlockID
	case id != 0 && id < cbox.FirstUserID:
		return nil, cbox.InvalidBlockID
	case written == nil || p.Type == cbox.SysInfo:
		return nil, cbox.BlockNotCreatable
	}
	b := s.NewBlock(p.Type, p.Name)
	b.Apply(written)
	if id == 0 {
		id = s.Add(b)
	}
	s.Blocks[id] = b
	return []uint32{id}, cbox.OK
}
