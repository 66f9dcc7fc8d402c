package modbus_test

import (
	"fmt"
	"strings"
	"testing"

	"flipdeck/engine/profile"
)

func BenchmarkParseTheLargestProfile(b *testing.B) {
	var source strings.Builder
	source.WriteString("name = \"many\"\nprotocol = \"modbus\"\n")
	for i := range 2000 {
		fmt.Fprintf(&source, "[[register]]\nname = \"r%d\"\naddress = %[1]d\ntype = \"u16\"\n", i)
	}
	for b.Loop() {
		if _, err := profile.Parse("", source.String()); err != nil {
			b.Fatal(err)
		}
	}
}
