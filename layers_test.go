package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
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
	files := 0
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		path = filepath.ToSlash(path)
		isProduct := strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go")
		if err != nil || !isProduct {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		files++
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
		return nil
	})
	if err != nil || files == 0 {
		t.Fatal(files, err)
	}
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
