package scrap

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"flipdeck/protocol/framing"
	"flipdeck/protocol/internal/polling"
)

type vector struct {
	Name, Wire, Dir, Data, Values string
	Valid                         bool
	Node, Command                 uint8
	Error, First, Last, ROS, DAS  *uint8
	Version                       *uint16
}

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func vectors(t testing.TB) (all []vector) {
	data, err := os.ReadFile("testdata/scrap.jsonl")
	for line := range bytes.Lines(data) {
		all = append(all, vector{})
		err = errors.Join(err, json.Unmarshal(line, &all[len(all)-1]))
	}
	if err != nil || len(all) != 29 {
		t.Fatal(len(all), err)
	}
	return all
}

func TestVectors(t *testing.T) {
	for _, v := range vectors(t) {
		wire := unhex(v.Wire)
		f, size, err := Parse(wire)
		if (err == nil) != v.Valid {
			t.Errorf("%s: %v", v.Name, err)
		}
		if !v.Valid {
			continue
		}
		built := f
		rightHeader := f.Reply == (v.Dir == "response") && f.Node == v.Node && f.Command == Command(v.Command)
		right := size == len(wire) && rightHeader && bytes.Equal(f.Data, unhex(v.Data))
		switch id, _ := ParseIdentity(f.Data); {
		case v.Error != nil:
			right = right && errors.Is(f.Err(), Refusal(*v.Error))
		case v.Last != nil:
			built = ReadRequest(v.Node, Span{*v.First, *v.Last})
		case v.First != nil:
			built, _ = WriteRequest(v.Node, *v.First, unhex(v.Values))
		case v.Version != nil:
			rightForm := id.Version == *v.Version && id.Long == (v.ROS != nil)
			right = right && rightForm
			if right && id.Long {
				right = id.ReadOnlyFrom == *v.ROS && id.DisabledFrom == *v.DAS
			}
		}
		if !right || !bytes.Equal(built.Append(nil), wire) {
			t.Errorf("%s: %+v", v.Name, f)
		}
	}
}

func TestANodeKeepsItsPermissions(t *testing.T) {
	n := &Node{ID: 6, Identity: Identity{0x2211, true, 0x7F, 0xFF}}
	n.Access[5] = WriteOnly
	for _, step := range [][2]string{
		{"55AA 60 00 60", "AA55 60 04 22117FFF 15"},
		{"55AA 02 04 0AEEEEEE DA", "AA55 02 01 00 03"},
		{"55AA 61 02 0A0B 78", "AA55 61 02 EEEE 3F"},
		{"55AA 61 02 0A0B 79", "AA55 61 00 01 62"},
		{"55AA 01 04 0AEEEEEE D9", "AA55 01 00 03 04"},
		{"55AA 61 02 0B0A 78", "AA55 61 00 03 64"},
		{"55AA 62 02 7F01 E4", "AA55 62 00 04 66"},
		{"55AA 62 02 0501 6A", "AA55 62 01 00 63"},
		{"55AA 61 02 0406 6D", "AA55 61 00 04 65"},
		{"55AA 61 02 FEFF 60", "AA55 61 00 04 65"},
		{"55AA 6C 00 6C", "AA55 6C 00 02 6E"},
		{"55AA 70 00 70", ""},
	} {
		if got := n.Answer(unhex(step[0])); !bytes.Equal(got, unhex(step[1])) {
			t.Errorf("%s: % X; want %s", step[0], got, step[1])
		}
	}
}

// round runs one round of a plan against a node, and returns its reads.
func round(p *Plan, refuses func(Span) bool) (reads []Span) {
	p.Begin()
	for s, ok := p.Next(); ok; s, ok = p.Next() {
		reads = append(reads, s)
		if refuses(s) {
			p.Refused()
		} else {
			p.Done()
		}
	}
	return reads
}

func TestAPlanSettlesOnTheFewestReads(t *testing.T) {
	values := []Span{{0x20, 0x21}, {0, 1}, {0x0A, 0x0B}, {0x30, 0x30}, {0x40, 0x43}, {0xFC, 0xFF}}
	touching := func(cell uint8) func(Span) bool {
		return func(s Span) bool { return s.First <= cell && cell <= s.Last }
	}
	for want, refuses := range map[string]func(Span) bool{
		"[00-43 FC-FF] []":             func(Span) bool { return false },
		"[00-30 40-FF] []":             touching(0x35),
		"[00-0B 30-FF] [20-21]":        touching(0x21),
		"[00-0B 20-30 40-43 FC-FF] []": func(s Span) bool { return s.Size() > 32 },
	} {
		p := NewPlan(values, func(uint8) bool { return true })
		for range 6 {
			round(p, refuses)
		}
		if got := fmt.Sprint(round(p, refuses), p.Refusals()); got != want {
			t.Errorf("%s; want %s", got, want)
		}
	}
	p := NewPlan(values, func(cell uint8) bool { return cell != 0x10 && cell != 0xFF })
	if got := fmt.Sprint(round(p, func(Span) bool { return false })); got != "[00-0B 20-43]" {
		t.Error(got)
	}
}

func TestALateReplyIsNotTakenForAnother(t *testing.T) {
	var m Master
	now := time.Unix(0, 0)
	first := ReadRequest(6, Span{0, 1})
	twin := ReadRequest(6, Span{8, 9})
	longer := ReadRequest(6, Span{8, 10})
	two := Frame{Reply: true, Node: 6, Command: Read, Data: []byte{1, 2}}
	refusal := Frame{Reply: true, Node: 6, Command: Read, Refusal: Forbidden}
	m.Sent(first, now)
	m.Missed(now)
	othersWait := m.ReadyAt(twin, false).Equal(now.Add(polling.LateFor)) && !m.ReadyAt(first, true).IsZero()
	harmlessGo := m.ReadyAt(first, false).IsZero() && m.ReadyAt(longer, true).IsZero()
	if !othersWait || !harmlessGo {
		t.Error("the wrong requests are held back")
	}
	m.Sent(first, now)
	if m.Receive(two) != Answer || m.ReadyAt(twin, false).IsZero() {
		t.Error("one reply paid for two requests")
	}
	m.Sent(longer, now)
	if m.Receive(refusal) != Doubtful {
		t.Errorf("a refusal that may be of either request: %+v", m)
	}
	if m.Receive(two) != Late || !m.ReadyAt(twin, false).IsZero() {
		t.Errorf("%+v", m)
	}
}

func TestAFrameInsideDataIsNotTakenForOne(t *testing.T) {
	inner := Frame{Reply: true, Node: 1, Command: Read, Data: []byte{7}}.Append(nil)
	outer := Frame{Reply: true, Node: 1, Command: Read, Data: append(inner, 1, 2)}.Append(nil)
	s := framing.Scanner[Frame]{Parse: Parse}
	for i, b := range outer {
		s.Feed([]byte{b})
		if _, wire := s.Next(); (wire != nil) != (i == len(outer)-1) {
			t.Fatalf("% X after %d bytes", wire, i+1)
		}
	}
	s.Feed(append(unhex("AA55 11 F0"), inner...))
	s.Abandon()
	if _, wire := s.Next(); !bytes.Equal(wire, inner) || len(s.Stray()) != 4 {
		t.Errorf("behind a false length: % X", wire)
	}
}

func FuzzStream(f *testing.F) {
	for _, v := range vectors(f) {
		f.Add(unhex(v.Wire))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		s := framing.Scanner[Frame]{Parse: Parse}
		node := &Node{ID: 1}
		table := Unpack(data)
		s.Feed(data)
		s.Abandon()
		for frame, wire := s.Next(); wire != nil; frame, wire = s.Next() {
			_, _, err := Parse(node.Answer(wire))
			unanswered := !frame.Reply && frame.Node <= 1 && err != nil
			if !bytes.Equal(frame.Append(nil), wire) || unanswered {
				t.Errorf("% X: %+v, answered with %v", wire, frame, err)
			}
		}
		if *Unpack(table.Pack()) != *table {
			t.Error("a table changed by being packed")
		}
	})
}
