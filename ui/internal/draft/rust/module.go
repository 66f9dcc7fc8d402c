package rust

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"flipdeck/engine/textfile"
)

// module is a file, a mod block, or a folder whose own file was not read.
type module struct {
	name   string
	file   *file // nil for a folder
	parent *module
	names  map[string][]binding
	globs  []binding
	inline bool
	absent bool // it is in no build for a device
	loose  bool // it is a file outside any crate, which may be a crate's root or one of its modules
}

// binding is one meaning of a name in a module. A name has several if they depend on conditions.
type binding struct {
	public, conditional bool

	item     *item
	mod      *modLine
	imported *imported
}

type imported struct {
	from *module
	path path
}

func newModule(name string, f *file, parent *module) *module {
	return &module{name: name, file: f, parent: parent, names: map[string][]binding{}}
}

func (m *module) bind(name string, b binding) { m.names[name] = append(m.names[name], b) }

func (m *module) at(line int) place { return place{m.file.path, line} }

func (m *module) root() *module {
	for m.parent != nil {
		m = m.parent
	}
	return m
}

func (m *module) isWithin(outer *module) bool {
	for m != nil && m != outer {
		m = m.parent
	}
	return m != nil
}

func (m *module) isAbsent() bool { return m != nil && (m.absent || m.parent.isAbsent()) }

func (m *module) path() (p path) {
	for ; m != nil; m = m.parent {
		p = append(p, m.name)
	}
	slices.Reverse(p)
	return p
}

func stem(file string) string { return strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)) }

// linker puts files in their places among the modules.
type linker struct {
	*Source
	byPath  map[string]*file
	folders map[string]*module
	roots   map[string]int // how many have each name
	nameOf  func(folder string) string
}

// link joins parsed files. nameOf gives the name of the crate in a folder.
func link(files []*file, nameOf func(folder string) string) *Source {
	l := linker{
		Source:  &Source{files: files, libs: map[string][]*module{}},
		byPath:  map[string]*file{},
		folders: map[string]*module{},
		roots:   map[string]int{},
		nameOf:  nameOf,
	}
	for _, f := range files {
		l.byPath[f.full], l.byPath[f.target] = f, f
	}
	for _, absent := range []bool{false, true} {
		for _, f := range files {
			for _, line := range f.mods {
				if line.absent == absent {
					l.follow(line)
				}
			}
		}
	}
	for _, f := range files {
		if f.module.parent == nil {
			l.place(f)
		}
	}
	l.index()
	return l.Source
}

// index lists what a build for a device can have.
func (s *Source) index() {
	s.named = map[string][]*item{}
	s.impls = map[string][]*impl{}
	for _, f := range s.files {
		for _, it := range f.types {
			if it.module.isAbsent() {
				continue
			}
			it.path = append(it.module.path(), it.name)
			it.isInternal = (it.kind == enumItem || it.kind == structItem) && !isDerived(it)
			s.types = append(s.types, it)
			s.named[it.name] = append(s.named[it.name], it)
		}
		for _, block := range f.impls {
			name := block.subject.last()
			if !block.module.isAbsent() {
				s.impls[name] = append(s.impls[name], block)
			}
		}
	}
}

// fileAt returns the file that was read at a path, or at another that leads to the same, or nil.
func (l *linker) fileAt(path string) *file {
	if f := l.byPath[path]; f != nil {
		return f
	}
	target, err := filepath.EvalSymlinks(path)
	if err != nil {
		return nil
	}
	return l.byPath[target]
}

func (l *linker) follow(line *modLine) {
	for _, path := range line.places() {
		f := l.fileAt(path)
		if f == nil || line.parent.isWithin(f.module) {
			continue
		}
		line.content = f.module
		if f.module.parent == nil {
			f.module.name = line.name
			f.module.parent = line.parent
			f.module.absent = f.module.absent || line.absent
		}
		return
	}
}

// places returns where a module's file may be, the likeliest first.
func (line *modLine) places() (places []string) {
	var blocks string
	for m := line.parent; m.inline; m = m.parent {
		blocks = filepath.Join(m.name, blocks)
	}
	from := line.parent.file.full
	beside := filepath.Join(filepath.Dir(from), blocks)
	below := filepath.Join(filepath.Dir(from), stem(from), blocks)
	folders := []string{below}
	switch {
	case line.path != "" && blocks == "", slices.Contains([]string{"mod", "lib", "main"}, stem(from)):
		folders = []string{beside}
	case !isInCrate(filepath.Dir(from)):
		folders = []string{below, beside}
	}
	for _, folder := range folders {
		if line.path != "" {
			places = append(places, filepath.Join(folder, line.path))
		} else {
			places = append(places, filepath.Join(folder, line.name+".rs"), filepath.Join(folder, line.name, "mod.rs"))
		}
	}
	return places
}

// isInCrate reports whether a folder is a crate's src, or a little below one, so that its files are modules.
func isInCrate(folder string) bool {
	const deepest = 4
	for range deepest {
		switch filepath.Base(folder) {
		case "src":
			return true
		case "bin", "examples", "tests", "benches":
			return false
		}
		folder = filepath.Dir(folder)
	}
	return false
}

// place finds the place of a file that no mod line leads to, from its name and folder.
func (l *linker) place(f *file) {
	folder, name := filepath.Dir(f.full), stem(f.full)
	switch name {
	case "lib", "main":
		l.makeRoot(f.module, folder, name == "lib")
		return
	case "mod":
		folder, name = filepath.Dir(folder), filepath.Base(folder)
	}
	f.module.loose = !isInCrate(folder)
	l.adopt(l.folder(folder), name, f.module)
}

func (l *linker) adopt(parent *module, name string, child *module) {
	child.name = identifier(name)
	if parent.isWithin(child) {
		return
	}
	child.parent = parent
	if parent.names[child.name] == nil {
		parent.bind(child.name, binding{public: true, mod: &modLine{content: child}})
	}
}

// folder returns the module that holds the files of a folder.
func (l *linker) folder(folder string) *module {
	own := cmp.Or(l.byPath[filepath.Join(folder, "mod.rs")], l.byPath[folder+".rs"],
		l.byPath[filepath.Join(folder, "lib.rs")], l.byPath[filepath.Join(folder, "main.rs")])
	if own != nil {
		return own.module
	}
	if m := l.folders[folder]; m != nil {
		return m
	}
	m := newModule("", nil, nil)
	l.folders[folder] = m
	if isInCrate(folder) && filepath.Base(folder) != "src" {
		l.adopt(l.folder(filepath.Dir(folder)), filepath.Base(folder), m)
	} else {
		l.makeRoot(m, folder, filepath.Base(folder) == "src")
	}
	return m
}

func (l *linker) makeRoot(m *module, folder string, isLibrary bool) {
	if filepath.Base(folder) == "src" {
		folder = filepath.Dir(folder)
	}
	m.name = identifier(l.nameOf(folder))
	if isLibrary {
		l.libs[m.name] = append(l.libs[m.name], m)
	}
	l.roots[m.name]++
	if n := l.roots[m.name]; n > 1 {
		m.name = fmt.Sprint(m.name, "_", n)
	}
}

// crateName returns the name in a folder's Cargo.toml, or else that of the folder.
func crateName(folder string) string {
	var manifest struct{ Package, Lib struct{ Name string } }
	text, err := textfile.Read(filepath.Join(folder, "Cargo.toml"))
	if err != nil || toml.Unmarshal([]byte(text), &manifest) != nil {
		return filepath.Base(folder)
	}
	return cmp.Or(manifest.Lib.Name, manifest.Package.Name, filepath.Base(folder))
}

// identifier makes any text a name that Rust would take.
func identifier(s string) string {
	s = strings.Map(func(r rune) rune {
		if isInName(r) {
			return r
		}
		return '_'
	}, s)
	beginsWithDigit := s != "" && '0' <= s[0] && s[0] <= '9'
	if s == "" || beginsWithDigit {
		return "_" + s
	}
	return s
}
