package flipflop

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
)

var dialects = []Dialect{Dialect2022, Dialect2023}

type hexBytes []byte

func (h *hexBytes) UnmarshalText(text []byte) (err error) {
	*h, err = hex.DecodeString(string(text))
	return err
}

// eachVector calls check with every line of the named vector file of both dialects.
func eachVector[V any](t *testing.T, name string, check func(Dialect, V)) {
	t.Helper()
	for _, d := range dialects {
		data, err := os.ReadFile(fmt.Sprintf("testdata/%s-%d.jsonl", name, d))
		if err != nil || len(data) == 0 {
			t.Fatal("no vectors:", err)
		}
		for line := range bytes.Lines(data) {
			var v V
			if err := json.Unmarshal(line, &v); err != nil {
				t.Fatal(err)
			}
			check(d, v)
		}
	}
}

type linkVector struct {
	Source              string
	Address, Port       uint8
	Counter             uint16
	Frame, Key, Payload hexBytes
}

func (v linkVector) check(t *testing.T, d Dialect) {
	t.Helper()
	cipher := NewCipher(Key(v.Key))
	want := Frame{Header{v.Source == "server", v.Address, v.Port, v.Counter}, v.Payload}
	if got := d.AppendFrame(nil, cipher, want); !bytes.Equal(got, v.Frame) {
		t.Errorf("%d: sealed as %x; want %x", d, got, v.Frame)
	}
	sealed, err := d.ParseFrame(v.Frame)
	if err != nil {
		t.Fatalf("%d: %x: %v", d, v.Frame, err)
	}
	got, err := sealed.Open(cipher)
	same := got.Header == want.Header && bytes.Equal(got.Payload, want.Payload) && sealed.Size == len(v.Frame)
	if err != nil || !same {
		t.Errorf("%d: %x opened as %v, %v", d, v.Frame, got, err)
	}
	if _, err := sealed.Open(NewCipher(Key{1})); !errors.Is(err, ErrWrongKey) {
		t.Errorf("%d: %x under another key gave %v", d, v.Frame, err)
	}
}

func TestLinkVectors(t *testing.T) {
	eachVector(t, "link", func(d Dialect, v linkVector) { v.check(t, d) })
}

func TestAppVectors(t *testing.T) {
	type vector struct {
		Message, Kind           string
		Payload, Command, Event hexBytes
		Last                    *uint32 `json:"last_offset"`
		Delta                   uint64  `json:"delta_ticks,string"`
		Offset, Start, End      uint32
	}
	eachVector(t, "app", func(d Dialect, v vector) {
		var want, got any
		var payload []byte
		var err error
		if v.Message == "request" {
			request := Request{HasLast: v.Last != nil, Command: v.Command}
			if request.HasLast {
				request.Last = *v.Last
			}
			want = request
			payload = d.AppendRequest(nil, request)
			got, err = d.ParseRequest(v.Payload)
		} else {
			replies := map[string]Reply{
				"none":      {Delta: v.Delta},
				"logged":    LoggedReply(v.Delta, v.Event, v.Offset),
				"ephemeral": {Kind: Ephemeral, Delta: v.Delta, Body: v.Event},
				"recovery":  {Kind: Recovery, Delta: v.Delta, Start: v.Start, End: v.End},
			}
			reply := replies[v.Kind]
			want = reply
			payload = d.AppendReply(nil, reply)
			got, err = d.ParseReply(v.Payload)
			split, ok := splitAt(reply, v.Offset)
			splits := ok && bytes.Equal(split.Event, v.Event)
			if v.Kind == "logged" && !splits {
				t.Errorf("%d: %x does not split into %x and %d", d, v.Payload, v.Event, v.Offset)
			}
		}
		read := err == nil && fmt.Sprint(got) == fmt.Sprint(want)
		if !read || !bytes.Equal(payload, v.Payload) {
			t.Errorf("%d: %x read as %v, %v and written as %x; want %v", d, v.Payload, got, err, payload, want)
		}
	})
}

func TestKeysAreReadAsPeopleWriteThem(t *testing.T) {
	want := Key([]byte("0123456789ABCDEF"))
	for _, text := range []string{
		"0123456789ABCDEF",
		" 0123456789ABCDEF ",
		"30313233343536373839414243444546",
		"0x30313233343536373839414243444546",
		"30:31:32:33:34:35:36:37:38:39:41:42:43:44:45:46",
		"3031 3233 3435 3637 3839 4142 4344 4546",
	} {
		if got, err := ParseKey(text); got != want || err != nil {
			t.Errorf("%q: %s, %v", text, got.Reveal(), err)
		}
	}
	for text, cause := range map[string]string{
		"1.23E+31":         "spreadsheet",
		"1,2345678901E+31": "spreadsheet",
		"secret":           "6 characters",
	} {
		_, err := ParseKey(text)
		namesCause := err != nil && strings.Contains(err.Error(), cause)
		if !namesCause || strings.Contains(err.Error(), text) {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestAKeyNeverPrints(t *testing.T) {
	key := WellKnownKey()
	if got := fmt.Sprintf("%v %x %s %#v", key, key, &key, key); got != "(key) (key) (key) (key)" {
		t.Error(got)
	}
}

func TestAnImpossibleAgeIsFlaggedAndNeverWraps(t *testing.T) {
	now := time.Unix(1e9, 0)
	if at, ok := EventTime(now, 1500, time.Millisecond); !ok || now.Sub(at) != 1500*time.Millisecond {
		t.Error(at, ok)
	}
	for _, delta := range []uint64{1 << 32, 1 << 63, 1<<64 - 1} {
		if at, ok := EventTime(now, delta, time.Second); ok || !at.Equal(now) {
			t.Error(delta, at, ok)
		}
	}
}
