package flipflop

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"os"
	"reflect"
	"testing"
)

func TestUpdateVectors(t *testing.T) {
	data, _ := os.ReadFile("testdata/update-2023.jsonl")
	count := 0
	for line := range bytes.Lines(data) {
		var v struct {
			Message, Key, Payload, Frame, Version, Bytes string
			Counter                                      uint16
			Signed                                       bool
			Ports                                        uint8  `json:"server_ports"`
			UpdateKey                                    string `json:"update_key"`
			Length                                       uint32 `json:"update_byte_len"`
			Offset                                       uint32 `json:"byte_offset"`
		}
		err := json.Unmarshal(line, &v)
		var payload []byte
		var made, read any
		count++
		if v.Message == "prepare" {
			p := Prepare{Ports: v.Ports, Length: v.Length, Signed: v.Signed}
			p.Version, _ = ParseVersion(v.Version)
			p.Key, _ = ParseKey(v.UpdateKey)
			made = p
			payload = p.Append(nil)
			read, _ = ParsePrepare(payload)
			if p.Version.String() != v.Version {
				t.Errorf("%s is written as %v", v.Version, p.Version)
			}
		} else {
			c := Chunk{Offset: v.Offset}
			c.Bytes, _ = hex.DecodeString(v.Bytes)
			made = c
			payload = c.Append(nil)
			read, _ = ParseChunk(payload)
		}
		key, _ := ParseKey(v.Key)
		header := Header{Port: UpdatePort, Counter: v.Counter}
		frame := Dialect2023.AppendFrame(nil, NewCipher(key), Frame{Header: header, Payload: payload})
		written := hex.EncodeToString(payload) == v.Payload && hex.EncodeToString(frame) == v.Frame
		readBack := err == nil && reflect.DeepEqual(made, read)
		if !written || !readBack {
			t.Errorf("vector %d: %x, %v", count, frame, err)
		}
	}
	if count != 32 {
		t.Error(count, "vectors")
	}
}

func TestVersionsThatDoNotFitAreRefusedAndTheRestAreOrdered(t *testing.T) {
	for _, text := range []string{"1.2.3-rc.1", "1.2", "1.2.256", "1.2.3-beta", "1.2.3+7", ""} {
		if _, err := ParseVersion(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
	var last Version
	for _, text := range []string{"0.9.9", "1.0.0-alpha.9", "1.0.0-beta.1", "1.0.0-beta.2", "v1.0.0", "1.0.10"} {
		v, err := ParseVersion(text)
		inOrder := v.After(last) && !last.After(v)
		if err != nil || !inOrder {
			t.Errorf("%s after %v: %v", text, last, err)
		}
		last = v
	}
}

func TestNoChunkCrossesABlock(t *testing.T) {
	size := 0
	for c := range Chunks(make([]byte, 9000), UsualChunk) {
		size += len(c.Bytes)
		fits := len(c.Bytes) <= UsualChunk && int(c.Offset)/UpdateBlock == (c.End()-1)/UpdateBlock
		if !fits || size != c.End() {
			t.Fatal(c.Offset, len(c.Bytes))
		}
	}
	if size != 9000 {
		t.Error(size)
	}
}
