package modbus

import (
	"bytes"
	"encoding/hex"
	"errors"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/protocol/framing"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func bitsOf(s string) (values []uint16) {
	for _, c := range s {
		values = append(values, uint16(c-'0'))
	}
	return values
}

func pdu(f Frame) []byte { return append([]byte{byte(f.Function)}, f.Data...) }

func TestTheSpecsExamples(t *testing.T) {
	for _, c := range []struct {
		request         Request
		values          []uint16
		asked, answered string
	}{
		{Read(1, Place{Coil, 19}, 19), bitsOf("1011001111010110101"), "01 0013 0013", "01 03 CD6B05"},
		{Read(1, Place{Discrete, 196}, 22), bitsOf("0011010111011011101011"), "02 00C4 0016", "02 03 ACDB35"},
		{Read(1, Place{Holding, 107}, 3), []uint16{555, 0, 100}, "03 006B 0003", "03 06 022B 0000 0064"},
		{Read(1, Place{Input, 8}, 1), []uint16{10}, "04 0008 0001", "04 02 000A"},
		{Write(1, Place{Coil, 172}, 1), nil, "05 00AC FF00", "05 00AC FF00"},
		{Write(1, Place{Holding, 1}, 3), nil, "06 0001 0003", "06 0001 0003"},
		{Write(1, Place{Coil, 19}, bitsOf("1011001110")...), nil, "0F 0013 000A 02 CD01", "0F 0013 000A"},
		{Write(1, Place{Holding, 1}, 10, 258), nil, "10 0001 0002 04 000A 0102", "10 0001 0002"},
	} {
		r, reply := c.request, c.request.Answer(c.values...)
		if !bytes.Equal(pdu(r.Frame()), unhex(c.asked)) || !bytes.Equal(pdu(reply), unhex(c.answered)) {
			t.Errorf("%v: % X, % X", r.Function, pdu(r.Frame()), pdu(reply))
		}
		if got, err := r.Result(reply); err != nil || !slices.Equal(got, c.values) {
			t.Errorf("%v: %v, %v", r.Function, got, err)
		}
	}
}

func TestFramings(t *testing.T) {
	r := new(Transactions).Stamp(Read(0x11, Place{Holding, 0x6B}, 3))
	for want, got := range map[string][]byte{
		"11 03 006B 0003 7687":          r.Frame().AppendRTU(nil),
		"11 03 06 AE41 5652 4340 49AD":  r.Answer(0xAE41, 0x5652, 0x4340).AppendRTU(nil),
		"0001 0000 0006 11 03 006B0003": r.Frame().AppendTCP(nil),
		"0001 0000 0003 11 83 02":       r.Frame().Refuse(NoSuchAddress).AppendTCP(nil),
	} {
		if !bytes.Equal(got, unhex(want)) {
			t.Errorf("% X, want %s", got, want)
		}
	}
	if crc := CRC([]byte("123456789")); crc != 0x4B37 {
		t.Errorf("%X", crc)
	}
	for baud, want := range map[int]time.Duration{9600: 4010, 19200: 2005, 38400: 1750} {
		if got := FrameGap(baud) / time.Microsecond; got != want {
			t.Errorf("%d: %d", baud, got)
		}
	}
	for _, bad := range []string{"0001 0001", "0001 0000 0001 11", "0001 0000 00FF"} {
		if _, _, err := ParseTCP(unhex(bad)); !errors.Is(err, ErrNoFrame) {
			t.Errorf("%s: %v", bad, err)
		}
	}
}

func TestADeviceRefusesWhatIsMalformed(t *testing.T) {
	for asked, want := range map[string]Refusal{
		"03 0000 007E": BadValue, "03 0000 0000": BadValue, "01 0000 07D1": BadValue, "03 FFFF 0002": NoSuchAddress,
		"05 0000 0001": BadValue, "10 0000 0002 02 0001": BadValue, "03 00": BadValue, "2B 0E 05 00": BadValue,
		"2B 0D 01 00": NoSuchFunction, "41": NoSuchFunction, "11": NoSuchFunction,
	} {
		b := unhex(asked)
		f, _, err := ParseRTURequest(Frame{Unit: 1, Function: Function(b[0]), Data: b[1:]}.AppendRTU(nil))
		if err != nil {
			f = Frame{Function: Function(b[0]), Data: b[1:]}
		}
		if _, err := ParseRequest(f); !errors.Is(err, want) {
			t.Errorf("%s: %v", asked, err)
		}
	}
	if Write(1, Place{Input, 0}, 1).Check() == nil || Write(1, Place{}, make([]uint16, 124)...).Check() == nil {
		t.Error("an impossible write passes")
	}
}

func randomExchange(random *rand.Rand) (Request, Frame) {
	table, unit := Table(random.IntN(4)), uint8(1+random.IntN(LastUnit))
	writes := table.Writable() && random.IntN(2) == 0
	limit := table.MaxRead()
	if writes {
		limit = table.MaxWrite()
	}
	values := make([]uint16, []int{1, 2, limit, 1 + random.IntN(limit)}[random.IntN(4)])
	for i := range values {
		values[i] = uint16(random.Uint32())
		if table.HasBits() {
			values[i] &= 1
		}
	}
	place := Place{table, uint16(random.IntN(TableSize - len(values)))}
	r := Read(unit, place, len(values))
	if writes {
		r = Write(unit, place, values...)
	}
	return r, r.Answer(values...)
}

func TestEveryExchangeSurvivesBothFramings(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	tcp := framing.Scanner[Frame]{Parse: ParseTCP}
	line := framing.Scanner[Heard]{Parse: ParseRTU}
	for range 1000 {
		r, reply := randomExchange(random)
		f, _, _ := ParseRTURequest(r.Frame().AppendRTU(nil))
		if got, err := ParseRequest(f); err != nil || !reflect.DeepEqual(got, r) {
			t.Fatal(r, got, err)
		}
		if len(reply.AppendRTU(nil)) != r.RTUReplySize() || len(reply.AppendTCP(nil)) != r.TCPReplySize() {
			t.Fatal("size", r)
		}
		for _, b := range reply.AppendTCP(nil) {
			if _, early := tcp.Next(); early != nil {
				t.Fatal("early", r)
			}
			tcp.Feed([]byte{b})
		}
		if got, _ := tcp.Next(); !reflect.DeepEqual(got, reply) {
			t.Fatal(got, reply)
		}
		line.Feed(reply.AppendRTU(r.Frame().AppendRTU(nil)))
		first, _ := line.Next()
		second, _ := line.Next()
		if !first.IsRequest || !second.IsReply || !r.Fits(second.Frame) {
			t.Fatal(r, first, second)
		}
	}
}

func TestAReplyIsFoundBehindAnEchoNoiseAndALateReply(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for i := range 300 {
		r, reply := randomExchange(random)
		if i%5 == 0 {
			reply = reply.Refuse(Busy)
		}
		var b []byte
		echoes := i%2 == 0
		if echoes {
			b = r.Frame().AppendRTU(b)
		}
		b = append(b, 0xFF, 3, 200) // which would begin a long reply
		b = Read(r.Unit+1, Place{}, 1).Answer(7).AppendRTU(b)
		b = reply.AppendRTU(b)
		if r.FindRTUReply(b[:random.IntN(len(b))], echoes).Found {
			t.Fatal("early", r)
		}
		f := r.FindRTUReply(b, echoes)
		if !reflect.DeepEqual(f.Reply, reply) || f.Echoed != echoes || f.End != len(b) || len(f.Others) != 1 {
			t.Fatal(r, f)
		}
	}
}

func TestAnEchoIsNoReply(t *testing.T) {
	lookalikes := []Request{Write(1, Place{}, 5), Read(1, Place{Coil, 0x300}, 24)}
	for unit := range uint8(LastUnit) {
		for address := uint16(0x200); address < 0x300; address++ {
			r := Read(unit, Place{Holding, address}, 1)
			if r.Frame().AppendRTU(nil)[7] == 0 { // so the first seven bytes are a reply with a good CRC
				lookalikes = append(lookalikes, r)
			}
		}
	}
	for _, r := range lookalikes {
		echo := r.Frame().AppendRTU(nil)
		if reply, _, _ := ParseRTUReply(echo); !r.Fits(reply) {
			t.Fatal("no lookalike", r)
		}
		for n := range len(echo) + 1 {
			if r.FindRTUReply(echo[:n], true).Found {
				t.Fatal(r, n)
			}
		}
	}
}

func TestDataThatLooksLikeARefusalIsNone(t *testing.T) {
	r := Read(1, Place{}, 4)
	inner := append(r.Frame().Refuse(Busy).AppendRTU([]byte{8}), 0, 0, 0)
	b := r.carrying(inner).AppendRTU(nil)
	if r.FindRTUReply(b[:9], false).Found || r.FindRTUReply(b, false).Reply.Function != ReadHolding {
		t.Error("the inner frame was taken")
	}
}

func TestWhatDoesNotFit(t *testing.T) {
	r := Read(1, Place{}, 2)
	for _, reply := range []Frame{
		r.Answer(1), Read(2, Place{}, 2).Answer(1, 2), Read(1, Place{Input, 0}, 2).Answer(1, 2),
		new(Transactions).Stamp(r).Answer(1, 2),
		{Unit: 1, Function: 0x83},
	} {
		if _, err := r.Result(reply); !errors.Is(err, ErrMisfit) {
			t.Error(reply, err)
		}
	}
	if Write(1, Place{}, 1).Fits(Write(1, Place{}, 2).Answer()) {
		t.Error("the reply to another write fits")
	}
	_, err := r.Result(r.Frame().Refuse(11))
	if why, _ := errors.AsType[Refusal](err); !why.MeansOffline() || why.MeansBusy() || why.MeansSplit() {
		t.Error(err)
	}
}

func TestALongIdentityComesInParts(t *testing.T) {
	device := Identity{Maker: strings.Repeat("m", 200), ProductCode: strings.Repeat("p", 100), Version: "V2.11"}
	got, parts := Identity{}, 0
	for r, more := Identify(1, Basic), true; more; parts++ {
		asked, _ := ParseRequest(r.Frame())
		found := r.FindRTUReply(device.Answer(asked).AppendRTU(nil), true)
		var err error
		if r, more, err = got.Add(r, found.Reply); err != nil {
			t.Fatal(err)
		}
	}
	if parts != 2 || !maps.Equal(got, device) {
		t.Error(parts, got)
	}
	r := Identify(1, Basic)
	if _, more, err := got.Add(r, r.carrying(unhex("0E 01 01 FF 00 01 00 01 41"))); more || got[Maker] != "A" {
		t.Error("a device that goes round in a circle is followed", err)
	}
}

func FuzzFrames(f *testing.F) {
	f.Add(unhex("11 03 006B 0003 7687 11 03 06 AE41 5652 4340 49AD"))
	f.Add(unhex("0001 0000 000B 01 10 0001 0002 04 000A 0102"))
	f.Add(unhex("0000 0000 000B 01 2B 0E 01 01 FF 02 01 00 01 41"))
	f.Fuzz(func(t *testing.T, b []byte) {
		if heard, size, err := ParseRTU(b); err == nil && !bytes.Equal(heard.AppendRTU(nil), b[:size]) {
			t.Fatal(heard)
		}
		_, _, _ = ParseRTURequest(b)
		for _, r := range []Request{Read(0x11, Place{}, 3), Identify(1, Basic), Write(1, Place{}, 1)} {
			found := r.FindRTUReply(b, len(b)%2 == 0)
			if found.Found && (CRC(b[found.Start:found.End]) != 0 || !r.Fits(found.Reply)) {
				t.Fatal(found)
			}
		}
		registers := unpack(append([]byte{0}, b...), Holding, len(b)/2)
		for _, r := range Neighbours([][]uint16{make([]uint16, len(registers)), registers}, 1) {
			if !(r.Plausibility >= 0 && r.Plausibility <= 1) {
				t.Fatal(r)
			}
		}
		frame, size, err := ParseTCP(b)
		if err != nil {
			return
		}
		if !bytes.Equal(frame.AppendTCP(nil), b[:size]) {
			t.Fatal(frame)
		}
		_, _, _ = Identity{}.Add(Identify(1, Basic), frame)
		if r, err := ParseRequest(frame); err == nil {
			if again, _ := ParseRequest(r.Frame()); !reflect.DeepEqual(again, r) {
				t.Fatal(r, again)
			}
		}
	})
}
