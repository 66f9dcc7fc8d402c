package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestImportsPointOneWay(t *testing.T) {
	const fyne, goChart = "fyne.io", "github.com/wcharczuk"
	banned := map[string][]string{
		"protocol/": {
			"flipdeck/ui", "flipdeck/engine", "flipdeck/storage", fyne, goChart, "os", "net", "sync", "context",
		},
		"storage/":           {"flipdeck/ui", "flipdeck/engine", "flipdeck/protocol", fyne, goChart},
		"docs/":              {"flipdeck", fyne, goChart},
		"assets/":            {"flipdeck", fyne, goChart},
		"engine/":            {"flipdeck/ui", fyne, goChart},
		"ui/chart/":          {fyne},
		"ui/cli/":            {fyne, goChart},
		"ui/internal/words/": {fyne, goChart},
		"ui/internal/home/":  {fyne, goChart},
		"ui/":                {"go.bug.st/serial", "database/sql", "github.com/mattn"},
	}
	for _, path := range productFiles(t) {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			t.Fatal(err)
		}
		for _, spec := range file.Imports {
			imported, _ := strconv.Unquote(spec.Path.Value)
			under := func(root string) bool { return strings.HasPrefix(imported+"/", root+"/") }
			wrong := under(goChart) && !strings.HasPrefix(path, "ui/chart/")
			for folder, roots := range banned {
				if strings.HasPrefix(path, folder) && slices.ContainsFunc(roots, under) {
					wrong = true
				}
			}
			if wrong && imported != "net/netip" { // which holds addresses as values, and does no I/O
				t.Errorf("%s imports %s", path, imported)
			}
		}
	}
}

// mayNameAProtocol gives the shared files that may, and why.
var mayNameAProtocol = map[string]string{
	"engine/protocols.go":                    "lists them for the engine",
	"ui/internal/protocols/protocols.go":     "lists them for the commands, which are built without Fyne too",
	"ui/internal/protocols/window/window.go": "lists them for the window",
	"engine/profile/kind.go":                 "exports the first release's names, whose profiles parse with no engine",
	"engine/profile/cells.go":                "exports Cell, which embeds SCRAP's types",
	"engine/driver/borrowed.go":              "names the types of keys and schemas that exported structs hold",
	"engine/protos.go":                       "exports Protos and SetProtos, which hold Cbox's schema",
	"engine/backup/backup.go":                "exports Secret, which embeds flip-flop's key",
	"storage/mend.go":                        "must give some protocol to a network whose row is lost",
}

var (
	protocolName = regexp.MustCompile(`(?i)flip-?flop|scrap|aabp|cbox|spark|modbus`)
	// ownFolder matches the folders of a protocol, and those that simulate all of them.
	ownFolder = regexp.MustCompile(
		`^(protocol|engine/driver|ui/internal/protocols)/(flipflop|scrap|aabp|cbox|modbus)/|^engine/(sim|demo)/`)
)

func TestSharedCodeAsksWhatAProtocolCanDoAndNeverWhichItIs(t *testing.T) {
	const most = 12
	if len(mayNameAProtocol) > most {
		t.Errorf("%d shared files may name a protocol: mend the seam instead", len(mayNameAProtocol))
	}
	naming := map[string]string{}
	for _, path := range productFiles(t) {
		source, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if name := protocolName.Find(source); name != nil && !ownFolder.MatchString(path) {
			naming[path] = string(name)
		}
	}
	for path, name := range naming {
		if mayNameAProtocol[path] == "" {
			t.Errorf("%s names %s: ask driver.Protocol, or the protocol's part in ui/internal/protocols", path, name)
		}
	}
	for path := range mayNameAProtocol {
		if naming[path] == "" {
			t.Errorf("%s no longer names a protocol: take it off the list", path)
		}
	}
}

// productFiles returns the Go files that are no tests.
func productFiles(t *testing.T) (paths []string) {
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			paths = append(paths, filepath.ToSlash(path))
		}
		return err
	})
	if err != nil || len(paths) == 0 {
		t.Fatal(len(paths), err)
	}
	return paths
}

// Fyne hands a notification's words to PowerShell or AppleScript, where a device's name could run commands.
func TestNothingUsesFynesNotifications(t *testing.T) {
	err := filepath.WalkDir("ui", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") {
			return err
		}
		source, err := os.ReadFile(path)
		if strings.Contains(string(source), ".SendNotification") {
			t.Errorf("%s uses them: call Computer.Notify", path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
