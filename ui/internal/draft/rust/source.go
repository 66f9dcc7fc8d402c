// Package rust makes a profile from the types in a firmware's source, by the rules of serde and postcard.
// Nothing is compiled or run. Whatever could change the bytes and cannot be followed is an error.
package rust

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"flipdeck/engine/textfile"
)

// Limits on what is read. One file is limited by textfile.MaxSize.
const (
	maxFiles   = 2000
	maxTotal   = 32 << 20
	maxEntries = 200_000 // of any kind, in the folders that are searched
)

// Source is the declarations in some Rust files. It does not change once read.
type Source struct {
	files []*file
	types []*item              // those that a build for a device can have, in the order of the files
	named map[string][]*item   // the same, by name
	impls map[string][]*impl   // by the name of their type
	libs  map[string][]*module // crates, by the name under which others use them
}

// file is one file, and the module that it holds.
type file struct {
	path   string // as the user would know it
	full   string
	target string // full, with its links followed
	module *module
	fault  *Note // why it could not be read
	impls  []*impl
	macros []macroCall
	uses   []use
	types  []*item
	mods   []*modLine
}

// Note is something worth telling about a line of the source.
type Note struct {
	File string
	Line int // 0 for the file as a whole
	Text string
}

func (n Note) String() string {
	if n.File == "" {
		return n.Text
	}
	return place{n.File, n.Line}.String() + ": " + n.Text
}

// Error is all that could not be followed, one to a line.
type Error struct{ Faults []Note }

func (e *Error) Error() string {
	lines := make([]string, len(e.Faults))
	for i, f := range e.Faults {
		lines[i] = f.String()
	}
	return strings.Join(lines, "\n")
}

// place is a line of a file.
type place struct {
	file string
	line int
}

func (p place) String() string {
	if p.line == 0 {
		return p.file
	}
	return fmt.Sprintf("%s, line %d", p.file, p.line)
}

func (p place) note(format string, args ...any) Note {
	return Note{File: p.file, Line: p.line, Text: fmt.Sprintf(format, args...)}
}

// inOrder sorts notes by place, and drops repeats.
func inOrder(notes []Note) []Note {
	slices.SortFunc(notes, func(a, b Note) int {
		return cmp.Or(cmp.Compare(a.File, b.File), cmp.Compare(a.Line, b.Line), cmp.Compare(a.Text, b.Text))
	})
	return slices.Compact(notes)
}

// Read reads files, and the .rs files in folders. A file that cannot be read matters only to types that need it,
// unless it is the only kind that there is.
func Read(ctx context.Context, paths ...string) (*Source, error) {
	f := finder{seen: map[string]bool{}}
	for _, path := range paths {
		if err := f.add(ctx, path); err != nil {
			return nil, err
		}
	}
	if len(f.files) == 0 {
		return nil, fmt.Errorf("there are no .rs files in %s", cmp.Or(strings.Join(paths, " or "), "what was chosen"))
	}
	for _, file := range f.files {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		file.read()
	}
	s := link(f.files, crateName)
	if unread := s.unread(); len(unread) == len(f.files) {
		return nil, &Error{unread}
	}
	return s, nil
}

func (f *file) read() {
	text, err := textfile.Read(f.path)
	f.parse(text)
	if err != nil {
		fault := place{file: f.path}.note("%v", cmp.Or(errors.Unwrap(err), err))
		f.fault = &fault
	}
}

func (s *Source) unread() (faults []Note) {
	for _, f := range s.files {
		if f.fault != nil {
			faults = append(faults, *f.fault)
		}
	}
	return faults
}

// finder lists the files to read, each once however many links lead to it.
type finder struct {
	files   []*file
	seen    map[string]bool
	total   int64
	entries int
}

func (f *finder) add(ctx context.Context, path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.IsDir() && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is neither a file nor a folder", path)
	}
	full, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	target, err := filepath.EvalSymlinks(full)
	if err != nil || f.seen[target] {
		return err
	}
	f.seen[target] = true
	if info.IsDir() {
		return f.addFolder(ctx, path)
	}
	f.files = append(f.files, &file{path: path, full: full, target: target})
	f.total += min(info.Size(), textfile.MaxSize)
	if len(f.files) > maxFiles || f.total > maxTotal {
		return fmt.Errorf("there are more than %d files or %d MB of Rust: choose the folder that has the messages",
			maxFiles, maxTotal>>20)
	}
	return nil
}

func (f *finder) addFolder(ctx context.Context, folder string) error {
	entries, err := os.ReadDir(folder)
	err = cmp.Or(ctx.Err(), err)
	if err != nil {
		return err
	}
	f.entries += len(entries)
	if f.entries > maxEntries {
		return fmt.Errorf("there are more than %d files to search: choose the folder that has the messages", maxEntries)
	}
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		if !isWorthReading(path) {
			continue
		}
		// A folder that is closed to the user is missed only by a type that needs it, which then says so.
		if err := f.add(ctx, path); err != nil && !errors.Is(err, fs.ErrPermission) {
			return err
		}
	}
	return nil
}

func isWorthReading(path string) bool {
	name := filepath.Base(path)
	info, err := os.Stat(path)
	if err != nil || strings.HasPrefix(name, ".") {
		return false
	}
	if info.IsDir() {
		return name != "target"
	}
	return info.Mode().IsRegular() && strings.EqualFold(filepath.Ext(name), ".rs")
}
