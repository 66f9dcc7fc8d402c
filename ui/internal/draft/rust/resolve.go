package rust

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// maxSteps limits the work of one conversion: a step for each name that is looked up, and each token that is expanded.
const maxSteps = 1_000_000

// meaning is what a path leads to. One of its fields is set.
type meaning struct {
	item    *item
	module  *module
	outside string // a path into a crate that was not read
	lost    string // why it leads nowhere
}

// space is one of Rust's two kinds of name.
type space uint8

const (
	types space = iota // and modules
	values
)

type importKey struct {
	*imported
	space
}

// resolver follows paths.
type resolver struct {
	*Source
	imports map[importKey][]meaning
	steps   int
	depth   int // of imports that lead to others
}

func newResolver(s *Source) *resolver {
	return &resolver{Source: s, imports: map[importKey][]meaning{}}
}

func (r *resolver) isSpent() bool { return r.steps > maxSteps }

// resolve returns all that a path may mean in a module.
func (r *resolver) resolve(from *module, p path, s space) []meaning {
	spaceAt := func(i int) space {
		if i == len(p)-1 {
			return s
		}
		return types
	}
	found := r.first(from, p, spaceAt(0))
	start := 1
	if p[0] == "" && len(p) > 1 {
		found = r.crate(from, p[1])
		start = 2
	}
	for i := start; i < len(p); i++ {
		var next []meaning
		for _, m := range found {
			next = with(next, r.inside(m, p[i], spaceAt(i))...)
		}
		found = next
	}
	return found
}

func with(list []meaning, more ...meaning) []meaning {
	const mostWorthKnowing = 32
	for _, m := range more {
		switch {
		case slices.Contains(list, m), len(list) > mostWorthKnowing:
		case len(list) == mostWorthKnowing:
			list = append(list, meaning{lost: "it has too many meanings"})
		default:
			list = append(list, m)
		}
	}
	return list
}

func (r *resolver) first(from *module, p path, s space) []meaning {
	switch p[0] {
	case "":
		return nil
	case "self":
		return []meaning{{module: from}}
	case "super":
		return r.inside(meaning{module: from}, "super", s)
	case "crate":
		if top := from.file.module; top.loose {
			return []meaning{{module: top}, {module: from.root()}}
		}
		return []meaning{{module: from.root()}}
	}
	// Inside an import, a name is either a crate or from a glob, never both. Trying crates first avoids a circle.
	isPrefix := len(p) > 1 || r.depth > 0
	isOnlyACrate := from.names[p[0]] == nil && r.libs[p[0]] != nil
	if r.depth > 0 && isOnlyACrate {
		return r.crate(from, p[0])
	}
	if found := r.lookup(from, p[0], s); found != nil || !isPrefix {
		return found
	}
	return r.crate(from, p[0])
}

func (r *resolver) crate(from *module, name string) (found []meaning) {
	if name == "self" {
		return []meaning{{module: from.root()}}
	}
	if isKnownCrate(name) {
		return []meaning{{outside: name}}
	}
	for _, m := range r.libs[name] {
		found = with(found, meaning{module: m})
	}
	top := from.file.module
	hasSiblings := top.loose && top.parent != nil
	if found == nil && hasSiblings {
		found = r.lookup(top.parent, name, types)
	}
	if found == nil {
		return []meaning{{outside: name}}
	}
	return found
}

func (r *resolver) inside(m meaning, name string, s space) []meaning {
	switch {
	case m.lost != "":
		return []meaning{m}
	case m.outside != "":
		return []meaning{{outside: shortened(m.outside+"::"+name, 200)}}
	case m.module == nil:
		return nil
	case name != "super":
		return r.lookup(m.module, name, s)
	case m.module.parent == nil:
		return nil
	}
	return []meaning{{module: m.module.parent}}
}

// unreadable says why nothing can be known of what is in a module, if that is so.
func (m meaning) unreadable() string {
	hasFile := m.module != nil && m.module.file != nil
	switch {
	case hasFile && m.module.file.fault != nil:
		return "a file could not be read (" + m.module.file.fault.String() + ")"
	case m.outside != "" && !isKnownCrate(strings.Split(m.outside, "::")[0]):
		return m.outside + " was not given"
	}
	return m.lost
}

// visit is a module that a search for a name has reached.
type visit struct {
	module, importer *module
	conditional      bool // it is imported in some builds only
}

// lookup returns what a name means in a module, through any number of globs.
func (r *resolver) lookup(m *module, name string, s space) (found []meaning) {
	if why := (meaning{module: m}).unreadable(); why != "" {
		return []meaning{{lost: why}}
	}
	queue := []visit{{module: m, importer: m}}
	seen := map[visit]bool{}
	isInSomeBuilds := false
	unseen := ""
	for ; len(queue) > 0 && !r.isSpent(); queue = queue[1:] {
		v := queue[0]
		seesAll := v.importer.isWithin(v.module)
		own, isSettled := r.declared(v.module, name, s, seesAll)
		found = with(found, own...)
		isInSomeBuilds = isInSomeBuilds || v.conditional && own != nil
		if isSettled {
			continue
		}
		for _, glob := range v.module.globs {
			if !glob.public && !seesAll {
				continue
			}
			sources := r.meanings(glob, types)
			for _, source := range sources {
				next := visit{source.module, v.module, v.conditional || glob.conditional || len(sources) > 1}
				if source.module != nil && !seen[next] {
					seen[next] = true
					queue = append(queue, next)
				}
				if next.conditional {
					unseen = cmp.Or(unseen, source.unreadable())
				}
				if s == types && isExportedBy(source.outside, name) {
					found = with(found, meaning{outside: source.outside + "::" + name})
				}
			}
		}
	}
	if isInSomeBuilds && unseen != "" {
		return []meaning{{lost: "other builds may have another, and " + unseen}}
	}
	return found
}

// declared returns a name's meanings in a module itself, and whether those hide any from globs in every build.
func (r *resolver) declared(m *module, name string, s space, seesAll bool) (found []meaning, isSettled bool) {
	r.steps++
	count := 0
	for _, b := range m.names[name] {
		meanings := r.meanings(b, s)
		if len(meanings) == 0 {
			continue
		}
		count++
		isSettled = count > 1 || !b.conditional
		if !b.public && !seesAll {
			meanings = nil
		}
		// Beside a certain declaration, any other of its name is a macro, as with thiserror's Error.
		isDeclaration := len(meanings) > 0 && meanings[0].item != nil
		if !b.conditional && isDeclaration {
			return meanings, true
		}
		found = with(found, meanings...)
	}
	return found, isSettled
}

func (r *resolver) meanings(b binding, s space) []meaning {
	r.steps++
	switch {
	case b.imported != nil:
		return r.imported(importKey{b.imported, s})
	case b.item != nil && (b.item.kind == constItem) == (s == values):
		return []meaning{{item: b.item}}
	case b.item != nil || s == values:
		return nil
	case b.mod.content == nil:
		at := b.mod.parent.at(b.mod.line)
		return []meaning{{lost: fmt.Sprintf("the file of the module %s (%s) was not given", b.mod.name, at)}}
	}
	return []meaning{{module: b.mod.content}}
}

func (r *resolver) imported(key importKey) []meaning {
	if found, isBegun := r.imports[key]; isBegun {
		return found
	}
	if r.depth > maxNesting {
		return []meaning{{lost: fmt.Sprintf("it is imported through more than %d modules", maxNesting)}}
	}
	r.imports[key] = nil
	r.depth++
	found := r.resolve(key.from, key.path, key.space)
	r.depth--
	// What a type is imported as is never left to a glob or the prelude, where another of its name might be found.
	namesType := key.space == types && startsWithCapital(key.path.last())
	if found == nil && namesType {
		found = []meaning{{lost: key.path.String() + " is not in the files that were given"}}
	}
	r.imports[key] = found
	return found
}

func startsWithCapital(name string) bool { return name != "" && 'A' <= name[0] && name[0] <= 'Z' }

// implsOf returns the impl blocks of a type.
func (r *resolver) implsOf(it *item) (found []*impl) {
	isIt := func(m meaning) bool { return m.item == it }
	for _, block := range r.impls[it.name] {
		r.steps++
		if slices.ContainsFunc(r.resolve(block.module, block.subject, types), isIt) {
			found = append(found, block)
		}
	}
	return found
}
