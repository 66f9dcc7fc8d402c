package cbox

import (
	"bytes"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

type vectorPayload struct {
	BlockID, BlockType, MaskMode uint32
	Name, Content, BlockTypeName string
	MaskFields                   []Address
	Values                       map[string]any
}

type vector struct {
	Name, Dir, Chunking, Wire, Hex string
	Annotations                    []string
	Decoded                        struct {
		MsgID, Opcode, Error, Mode uint32
		OpcodeName, ErrorName      string
		Payload                    json.RawMessage
	}
}

func vectors(t testing.TB) (all []vector) {
	data, err := os.ReadFile("testdata/cbox.jsonl")
	for line := range bytes.Lines(data) {
		all = append(all, vector{})
		err = errors.Join(err, json.Unmarshal(line, &all[len(all)-1]))
	}
	if err != nil || len(all) != 38 {
		t.Fatal(len(all), err)
	}
	return all
}

func (v vector) payloads() (all []vectorPayload) {
	if text := string(v.Decoded.Payload); text != "null" {
		list := "[" + strings.TrimSuffix(strings.TrimPrefix(text, "["), "]") + "]"
		if err := json.Unmarshal([]byte(list), &all); err != nil {
			panic(err)
		}
	}
	return all
}

func feed(wire []byte, size int) (lines, annotations []string) {
	var s Stream
	for piece := range slices.Chunk(wire, size) {
		for _, item := range s.Feed(piece) {
			if item.Err != nil {
				item.Text = item.Err.Error()
			}
			if item.Annotation {
				annotations = append(annotations, item.Text)
			} else {
				lines = append(lines, item.Text)
			}
		}
	}
	return lines, annotations
}

func TestVectorsWholeAndByteByByte(t *testing.T) {
	for _, v := range vectors(t) {
		for _, size := range []int{len(v.Wire), 1} {
			lines, annotations := feed([]byte(v.Wire), size)
			if len(lines) != 1 || !slices.Equal(annotations, v.Annotations) {
				t.Fatalf("%s: %q, %q", v.Name, lines, annotations)
			}
			if joined, err := Join(lines[0]); hex.EncodeToString(joined) != v.Hex {
				t.Errorf("%s: %x, %v", v.Name, joined, err)
			}
			checkEnvelope(t, v, lines[0])
		}
	}
}

func checkEnvelope(t *testing.T, v vector, line string) {
	d := v.Decoded
	r, err := ParseResponse(line)
	got := []any{r.ID, r.Mode, r.Code.Name(), err}
	again := r.Line()
	if v.Dir == "request" {
		request, err := ParseRequest(line)
		got = []any{request.ID, request.Mode, request.Opcode, err}
		again = request.Line()
	}
	want := []any{d.MsgID, d.Mode, d.OpcodeName + d.ErrorName, nil}
	if fmt.Sprint(got) != fmt.Sprint(want) || len(r.Payloads) != len(v.payloads()) {
		t.Fatalf("%s: %v; want %v", v.Name, got, want)
	}
	inOurChunks := v.Dir == "request" || v.Chunking == "firmware"
	if inOurChunks && string(again) != line+"\n" {
		t.Errorf("%s is written as %s", v.Name, again)
	}
	for i, want := range v.payloads() {
		p := r.Payloads[i]
		got := vectorPayload{
			BlockID:       p.ID,
			BlockType:     uint32(p.Type),
			MaskMode:      uint32(p.Mask.Mode),
			Name:          p.Name,
			Content:       base64.StdEncoding.EncodeToString(p.Content),
			BlockTypeName: want.BlockTypeName,
			MaskFields:    p.Mask.Addresses,
			Values:        want.Values,
		}
		misnamed := want.BlockTypeName != "" && p.Type.String() != want.BlockTypeName
		if fmt.Sprint(got) != fmt.Sprint(want) || misnamed {
			t.Errorf("%s: %v; want %v", v.Name, got, want)
		}
		if want.Values != nil {
			checkValues(t, v.Name, p, want.Values)
		}
	}
}

func flatten(into map[string]any, name string, v any) map[string]any {
	switch v := v.(type) {
	case map[string]any:
		for key, inner := range v {
			flatten(into, strings.TrimPrefix(name+"."+key, "."), inner)
		}
	case []any:
		for i, inner := range v {
			flatten(into, fmt.Sprint(name, ".", i), inner)
		}
	default:
		into[name] = v
	}
	return into
}

func checkValues(t *testing.T, name string, p Payload, values map[string]any) {
	b, err := Common()[p.Type].Open(p)
	if err != nil {
		t.Fatal(name, err)
	}
	want := flatten(map[string]any{}, "", values)
	for _, v := range b.Values() {
		var got any = v.Text
		expected, listed := want[v.Name]
		delete(want, v.Name)
		switch {
		case v.None:
			got = nil
		case v.Numeric || v.Has(Link):
			got = v.Number
		case v.Choices != nil:
			if _, err := b.Set(v.Name, fmt.Sprint(expected)); listed && err == nil { // by any of its names
				expected = b.Values()[slices.IndexFunc(b.Values(), func(o Value) bool { return o.Name == v.Name })].Text
			}
		}
		wrongPresence := listed == v.Absent && !v.None
		wrongValue := listed && got != expected
		if wrongPresence || wrongValue {
			t.Errorf("%s: %s is %v; want %v", name, v.Name, got, expected)
		}
	}
	maps.DeleteFunc(want, func(_ string, v any) bool { return v == nil })
	if len(want) > 0 {
		t.Errorf("%s: no %v", name, want)
	}
}

func TestAPatchIsTheVectorsInclusiveWrite(t *testing.T) {
	tried := 0
	for _, v := range vectors(t) {
		r, _ := ParseRequest(strings.TrimSpace(v.Wire))
		isPatch := v.Dir == "request" && r.Payload != nil && r.Payload.Mask.Mode == Inclusive
		if !isPatch || slices.Contains(slices.Concat(r.Payload.Mask.Addresses...), 0) {
			continue
		}
		kind := Common()[r.Payload.Type]
		changes := map[string]string{}
		written, _ := kind.Open(*r.Payload)
		for _, value := range written.Values() {
			given := !value.None && !value.Absent
			if given && !value.Has(ReadOnly) {
				changes[value.Name] = value.Text
			}
		}
		patch, err := kind.New().Patch(changes)
		tried++
		if err != nil || !bytes.Equal(patch.Content(DefaultMode), r.Payload.Content) {
			t.Fatalf("%s: %v gives %v", v.Name, changes, err)
		}
		for _, value := range patch.Values() {
			if _, changed := changes[value.Name]; changed == value.None && !value.Absent {
				t.Errorf("%s: the mask is wrong for %s", v.Name, value.Name)
			}
		}
	}
	if tried < 3 {
		t.Error("only", tried)
	}
}

func texts(b *Block, names ...string) (found []string) {
	for _, v := range b.Values() {
		if slices.Contains(names, v.Name) && !v.Absent {
			found = append(found, v.Text)
		}
	}
	return found
}

func TestMasksDecideWhatAWriteChanges(t *testing.T) {
	names := []string{"period", "value", "enabled", "constraints.min.value", "constraints.max.value"}
	for want, mask := range map[string]Mask{
		"[0 1 false 7]":    {},
		"[1 1 false 1 7]":  {Mode: Inclusive, Addresses: []Address{{8}, {13, 2, 1, 0}, {5}}},
		"[1 1 true 7]":     {Mode: Inclusive, Addresses: []Address{{13, 0, 0, 0}}},
		"[1 1 false 1 7] ": {Mode: Exclusive, Addresses: []Address{{3}, {13, 1}}},
	} {
		kind := Common()[307]
		b := kind.New()
		write := kind.New()
		for _, name := range names {
			_, _ = b.Set(name, "1")
		}
		_, _ = write.Set("constraints.max.value", "7")
		write.Mask = mask
		b.Apply(write)
		if fmt.Sprint(texts(b, names...)) != strings.TrimSpace(want) {
			t.Errorf("%v: %v; want %s", mask, texts(b, names...), want)
		}
	}
}

func TestAPatchKeepsTheRestOfAListAndNamesItsFaults(t *testing.T) {
	b := Common()[301].New()
	_, _ = b.Set("fluctuations.0.period", "60")
	patch, err := b.Patch(map[string]string{"fluctuations.1.period": "2.5 s", "setting": "18.1"})
	sent := texts(patch, "setting", "fluctuations.0.period", "fluctuations.1.period")
	if got := fmt.Sprint(sent, patch.Mask.Addresses, err); got != "[18.1 60 2.5] [[4] [5]] <nil>" {
		t.Error(got)
	}
	for change, want := range map[string]string{
		"value=1":                  "value is read-only: its settings are connected, setting, fluctuations",
		"colour=red":               `no field "colour"`,
		"setting=1e9":              "can hold",
		"setting=18,5":             "use a point",
		"setting=NaN":              "not a number",
		"connected=maybe":          "true or false",
		"fluctuations.5.period=1":  "items 0 to 0",
		"fluctuations=3":           "no field",
		"setting.x=1":              "no field",
		"fluctuations.0.period=-1": "can hold",
	} {
		name, text, _ := strings.Cut(change, "=")
		if _, err := b.Patch(map[string]string{name: text}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v; want %s", change, err, want)
		}
	}
}

func TestNestedAnnotationsAndTheLimits(t *testing.T) {
	wire := "AA<a<b >c\r\n>BB \r\n" +
		strings.Repeat("A", maxLine+1) + "\nCC\n" +
		"<" + strings.Repeat("x", maxAnnotation+9) + "\nDD\n"
	lines, annotations := feed([]byte(wire), 1000)
	want := fmt.Sprintf("[AABB %s CC %[1]s DD] [b ac %[1]s]", ErrTooLong.Error())
	if got := fmt.Sprint(lines, annotations); got != want {
		t.Errorf("%.200s", got)
	}
}

func TestALineWhoseAnnotationNeverEndsIsNotJoinedToTheNext(t *testing.T) {
	for _, size := range []int{maxAnnotation - 1, maxAnnotation, maxAnnotation + 1} {
		lines, _ := feed([]byte("AA,<"+strings.Repeat("x", size)+"\nDD\n"), 1000)
		if !slices.Equal(lines, []string{ErrTooLong.Error(), "DD"}) {
			t.Errorf("after %d bytes: %q", size, lines)
		}
	}
}

func TestHandshakesAndOldSchemas(t *testing.T) {
	const text = "!BREWBLOX,4558bdae,b1698b6e,2022-03-24,2022-03-15,3.2.0,p1,8C,07,123456789012345678901234"
	h, ok := ParseHandshake(text)
	if !ok || h.Annotation() != "<"+text+">" {
		t.Errorf("%+v", h)
	}
	if h.Reset() != "its firmware asked for it (it ran out of memory)" || h.Model() != "Spark 3" {
		t.Error(h.Reset(), h.Model())
	}
	if !h.Old() || !h.FlatMasks() {
		t.Error("a schema of 2022 is taken for a recent one")
	}
	u, ok := ParseHandshake("!FIRMWARE_UPDATER,4558bdae,b1698b6e,2022-03-24,2022-03-15,3.2.0,p1")
	isUpdater := ok && u.Updater
	if !isUpdater || !u.TakesYMODEM() {
		t.Errorf("%+v", u)
	}
	if _, ok := ParseHandshake("!BREWBLOX,short"); ok {
		t.Error("a short handshake was accepted")
	}
	// A subtype in field 3, a flat exclusive mask of field 5, and an integral of 4096.
	content := hex.EncodeToString([]byte("oAGAQA=="))
	old, _ := hex.DecodeString("1a17" + "0864" + "10b002" + "1801" + "2208" + content + "2a0105" + "3002")
	old[1] = byte(len(old) - 2)
	r, err := ParseResponse(base64.StdEncoding.EncodeToString(old))
	if err != nil {
		t.Fatal(err)
	}
	b, _ := Common().For(h)[304].Open(r.Payloads[0])
	if got := strconv.Quote(strings.Join(texts(b, "inputValue", "inputSetting", "integral"), ",")); got != `",0,1"` {
		t.Error(got)
	}
}

func FuzzStream(f *testing.F) {
	for _, v := range vectors(f) {
		f.Add([]byte(v.Wire), uint8(3))
	}
	schema := Common()
	f.Fuzz(func(t *testing.T, wire []byte, size uint8) {
		lines, annotations := feed(wire, int(size)+1)
		if whole, notes := feed(wire, len(wire)+1); !slices.Equal(whole, lines) || !slices.Equal(notes, annotations) {
			t.Error("the size of the pieces matters")
		}
		for _, a := range annotations {
			ParseHandshake(a)
		}
		for _, line := range lines {
			r, _ := ParseResponse(line)
			for _, p := range r.Payloads {
				if kind := schema[p.Type]; kind != nil {
					if b, err := kind.Open(p); err == nil && len(b.Values()) == 0 {
						t.Error("a block with no values")
					}
				}
			}
		}
	})
}
