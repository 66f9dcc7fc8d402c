package rust

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func read(t *testing.T, paths ...string) *Source {
	t.Helper()
	s, err := Read(t.Context(), paths...)
	must(t, err)
	return s
}

func TestAWorkspaceIsFollowedAcrossFilesAndCrates(t *testing.T) {
	s := read(t, folderOf(t,
		"icd/Cargo.toml", "[package]\nname = \"pump-wire\"\nversion.workspace = true",
		"icd/src/lib.rs", "mod units; pub use units::{flow::*, Level}; #[cfg(test)] mod checks;",
		"icd/src/units.rs", "pub mod flow; pub type Level = i8;",
		"icd/src/units/flow/mod.rs", "pub type Flow = (super::Level, crate::Level);",
		"icd/src/checks.rs", "@enum Event { No }",
		"app/src/main.rs", `#[path = "../shared/wire.rs"] mod messages; type Level = u8;`,
		"app/shared/wire.rs", "use pump_wire::*; @pub enum Event { A(Flow, super::Level) }",
		"app/src/broken.rs", "\nfn f() {",
		"app/src/huge.rs", strings.Repeat(" ", 1<<20+1),
		"target/debug/out.rs", "@enum Event { No }",
		".git/old.rs", "@enum Event { No }",
	))
	d, notes, err := s.Profile(s.Suggest())
	must(t, err)
	if got := decoded(t, parsed(t, d).Events, "00 ff fe fd"); got != "A 0.0=-1 0.1=-2 1=253" {
		t.Error(got)
	}
	if len(notes) != 2 || notes[0].Line != 2 || !strings.Contains(notes[1].Text, "1 MB") {
		t.Error(notes)
	}
}

func TestFilesWithoutTheirCrateFindEachOther(t *testing.T) {
	for _, within := range []string{"", "src", "src/wire"} {
		folder := folderOf(t,
			filepath.Join(within, "events.rs"), "use super::units::Level; @enum E { A(Level) }",
			filepath.Join(within, "units.rs"), "pub type Level = i8;")
		s := read(t, filepath.Join(folder, within, "events.rs"), filepath.Join(folder, within, "units.rs"), folder)
		if got := decoded(t, profileOf(t, s, Choice{Event: "E"}).Events, "00ff"); got != "A value=-1" {
			t.Error(within, got)
		}
	}
}

func TestATypeInAFileThatCannotBeReadIsAFault(t *testing.T) {
	s := read(t, folderOf(t, "lib.rs", "mod a; @enum E { A(a::T) }", "a.rs", "pub type T = u8;\n\"open"))
	_, _, err := s.Profile(Choice{Event: "E"})
	if err == nil || !strings.Contains(err.Error(), "a.rs, line 2: this string is never closed") {
		t.Error(err)
	}
}

func TestLinksAreFollowedOnce(t *testing.T) {
	folder := folderOf(t, "a/units.rs", "pub type T = i8;", "src/lib.rs", "mod units; @enum E { A(units::T) }")
	for link, target := range map[string]string{"src/loop": "..", "src/units.rs": "../a/units.rs", "gone.rs": "none"} {
		if err := os.Symlink(filepath.FromSlash(target), filepath.Join(folder, link)); err != nil {
			t.Skip(err)
		}
	}
	if got := decoded(t, profileOf(t, read(t, folder), Choice{Event: "E"}).Events, "00ff"); got != "A value=-1" {
		t.Error(got)
	}
}

func TestSourceIsReadAsEditorsSaveIt(t *testing.T) {
	const source = "#[derive(Serialize)]\r\nenum E {\r\n/// In °C\r\nA(u8),\r\nVersion(u8) }\r\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(source)
	must(t, err)
	for _, text := range []string{source, "\ufeff" + source, wide} {
		d, notes, err := read(t, folderOf(t, "lib.rs", text)).Profile(Choice{Event: "E"})
		must(t, err)
		if d.Events[0].Description != "In °C" || notes[0].Line != 5 {
			t.Error(d.Text(), notes)
		}
	}
}

func TestWhatCannotBeReadAtAllIsRefused(t *testing.T) {
	var many []string
	for i := range maxFiles + 1 {
		many = append(many, fmt.Sprint(i, ".rs"), "")
	}
	for want, path := range map[string]string{
		"no .rs files":              folderOf(t, "notes.txt", ""),
		"absent.rs":                 filepath.Join(t.TempDir(), "absent.rs"),
		"not a text file":           folderOf(t, "a.rs", "\x7fELF\x02\x01\x01\x00\x00\x03"),
		"line 2: this ] closes":     folderOf(t, "a.rs", "(\n]"),
		"nested more than 128 deep": folderOf(t, "a.rs", strings.Repeat("(", 100_000)),
		"more than 2000 files":      folderOf(t, many...),
	} {
		if _, err := Read(t.Context(), path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, folderOf(t, "a.rs", "")); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestEnumsAreOfferedByNamesThatTellThemApart(t *testing.T) {
	s := sourceOf(`@enum Event { A } mod old { @pub enum Event { B } } mod ui { enum Event { C } enum Key { D } }
		@enum Of<T> { A(T) } type Bytes = Of<u8>; @struct Plain { a: u8 } type NoEE = ();`)
	if got := s.Enums(); !slices.Equal(got, []string{"none::Event", "old::Event", "Bytes"}) {
		t.Error(got)
	}
	firsts := map[string]string{"none::Event": "A", "crate::Event": "A", "old::Event": "B", "Of<()>": "A"}
	for name, want := range firsts {
		p := profileOf(t, s, Choice{Event: name, Ephemeral: "NoEE"})
		if got := decoded(t, p.Events, "00"); got != want {
			t.Error(name, got)
		}
	}
	faults := map[string]string{"Event": "choose none::Event or old::Event", "Evnt": "its enums are none"}
	for name, want := range faults {
		if _, _, err := s.Profile(Choice{Event: name}); err == nil || !strings.Contains(err.Error(), want) {
			t.Error(name, err)
		}
	}
}

func TestUseSuggestsMoreThanANameDoes(t *testing.T) {
	for source, want := range map[string]Choice{
		"@enum Event {} @enum PumpEvent {} @enum PumpCmd {} @enum Ephemeral {}":  {"Event", "PumpCmd", "Ephemeral"},
		"@enum PumpEvent {} @enum DoorEvent {} @enum Prevent {} enum Command {}": {},
		`@enum Event {} @enum Log {} @enum Live {} @enum Ask {} @enum Command {}
		fn main() { let r: EventReply<EventOf<Log, Live>>; from_bytes::<CommandRequest<Ask>>(b); }
		#[cfg(test)] mod tests { type T = EventReply<super::Event>; }`: {"Log", "Ask", "Live"},
	} {
		if got := sourceOf(source).Suggest(); got != want {
			t.Errorf("%s: %+v", source, got)
		}
	}
}
