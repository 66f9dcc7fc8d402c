package regmap

import (
	"os"
	"path/filepath"
	"testing"
)

func TestAMapIsToldFromADeviceList(t *testing.T) {
	for text, want := range map[string]bool{
		"Address,Name,Type\n1,Flow,UINT16\n":            true,
		"Register;Description\n40001;Flow\n":            true,
		"Address,Name,R/W\n1,Limit,RW\n":                true,
		"address,name\n1,Door\n":                        false,
		"address,name\n256,Door\n":                      false,
		"address,name,type\n1,Door,Contact\n":           false,
		"address,name,Location,gain\n1,Door,Hall,0.1\n": false,
		"": false,
	} {
		path := filepath.Join(t.TempDir(), "file.csv")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if Is(path) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}
