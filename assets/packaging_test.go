package assets

import (
	"encoding/xml"
	"os"
	"slices"
	"strings"
	"testing"
)

func TestTheMacAppSaysWhyItUsesTheNetworkAndEveryBlankIsFilledIn(t *testing.T) {
	text, err := os.ReadFile("packaging/Info.plist")
	if err != nil {
		t.Fatal(err)
	}
	var plist struct {
		Keys    []string `xml:"dict>key"`
		Strings []string `xml:"dict>string"`
	}
	if err := xml.Unmarshal(text, &plist); err != nil {
		t.Fatal(err)
	}
	for _, key := range []string{"NSLocalNetworkUsageDescription", "NSBonjourServices", "LSMinimumSystemVersion"} {
		if !slices.Contains(plist.Keys, key) {
			t.Error("it has no", key)
		}
	}
	script, err := os.ReadFile("packaging/package")
	if err != nil {
		t.Fatal(err)
	}
	_, macos, _ := strings.Cut(string(script), "\nmacos()")
	for _, value := range plist.Strings {
		if strings.HasPrefix(value, "@") && !strings.Contains(macos, "s/"+value+"/") {
			t.Error("packaging does not fill in", value)
		}
	}
}
