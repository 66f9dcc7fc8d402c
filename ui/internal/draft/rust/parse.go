package rust

import (
	"cmp"
	"slices"
)

// impl is an impl block of a type's own, or of one of serde's traits.
type impl struct {
	module    *module
	line      int
	trait     string
	subject   path
	constants []*item
}

// macroCall is a macro among a module's items, which may make a type of any name that it mentions.
type macroCall struct {
	name     string
	at       place
	mentions map[string]bool
}

// modLine is `mod name;`, with the file that it leads to if that was read.
type modLine struct {
	parent  *module
	name    string
	line    int
	path    string // from #[path]
	absent  bool
	content *module
}

// parse finds a file's declarations. All else, such as the bodies of functions, is passed over.
func (f *file) parse(source string) {
	f.module = newModule("", f, nil)
	tokens, line, err := lex(source)
	if err != nil {
		fault := place{f.path, line}.note("%v", err)
		f.fault = &fault
	}
	parser{module: f.module}.items(tokens)
}

type parser struct {
	*module
	when  string // the condition of the cfg_if! around it
	flags bool   // it is in bitflags!
}

func (p parser) items(c cursor) {
	for len(c) > 0 {
		if c.at(0).is("#") && c.at(1).is("!") {
			var inner preamble
			inner.add(attributeOf(c.at(2).inner, ""))
			p.absent = p.absent || inner.absent
			c = c[min(3, len(c)):]
			continue
		}
		start := c
		head := c.preamble()
		head.when = both(p.when, head.when)
		b := binding{public: c.visibility(), conditional: head.when != ""}
		tokens := c.item()
		head.size = start[:len(start)-len(c)].size()
		isModLine := len(tokens) == 2 && tokens[0].is("mod")
		if !head.absent || isModLine { // which tells that the whole of another file is absent
			p.item(head, b, tokens)
		}
	}
}

// item takes the tokens of one item, without any last semicolon.
func (c *cursor) item() cursor {
	all := *c
	isConstant := (all.at(0).is("const") || all.at(0).is("static")) && all.at(2).is(":")
	endsAtSemicolon := isConstant || all.at(0).is("use") || all.at(0).is("type")
	if endsAtSemicolon {
		tokens := c.before(";")
		c.next()
		return tokens
	}
	tokens := c.beforeInType("{", ";")
	if c.next().is("{") {
		return all[:len(tokens)+1]
	}
	return tokens
}

func (p parser) item(head preamble, b binding, tokens cursor) {
	c := tokens
	switch keyword := c.next(); {
	case keyword.is("struct"):
		p.declare(structItem, head, b, c)
	case keyword.is("enum"):
		p.declare(enumItem, head, b, c)
	case keyword.is("union") && c.at(0).isName():
		p.declare(opaqueItem, head, b, c).madeBy = "a union"
	case keyword.is("type"):
		p.declare(aliasItem, head, b, c)
	case keyword.is("const") && c.at(1).is(":"):
		p.declare(constItem, head, b, c)
	case keyword.is("use"):
		p.imports(nil, b, c)
		return
	case keyword.is("extern") && c.take("crate"):
		p.externCrate(b, c)
	case keyword.is("mod") && c.at(0).isName():
		p.submodule(head, b, c)
		return
	case keyword.is("impl"):
		p.impl(keyword.line, c)
	default:
		p.macro(head, tokens)
	}
	p.findUses(tokens)
}

func (p parser) externCrate(b binding, c cursor) {
	if len(c) > 0 {
		b.imported = &imported{from: p.module, path: path{"", c[0].text}}
		p.bind(c[len(c)-1].text, b)
	}
}

func (p parser) declare(kind itemKind, head preamble, b binding, c cursor) *item {
	name := c.next()
	it := &item{preamble: head, kind: kind, name: name.text, module: p.module, line: name.line}
	it.readBody(c)
	if it.kind == flagsItem && !p.flags {
		it.kind = opaqueItem
		it.madeBy = "not written as a struct is"
	}
	if !name.isName() {
		return it
	}
	b.item = it
	p.bind(it.name, b)
	if kind != constItem {
		p.file.types = append(p.file.types, it)
	}
	return it
}

func (p parser) imports(prefix path, b binding, c cursor) {
	full := slices.Concat(prefix, c.path())
	c.take("::")
	if len(full) > 1 && full.last() == "self" {
		full = full[:len(full)-1]
	}
	b.imported = &imported{from: p.module, path: full}
	switch {
	case len(full) > maxNesting:
	case c.at(0).is("{"):
		for _, part := range cursor(c[0].inner).parts() {
			p.imports(full, b, part)
		}
	case len(full) == 0:
	case c.take("*"):
		p.globs = append(p.globs, b)
	case c.take("as"):
		p.bind(c.next().text, b)
	default:
		p.bind(full.last(), b)
	}
}

func (p parser) submodule(head preamble, b binding, c cursor) {
	name := c.next()
	if c.at(0).is("{") {
		b.mod = &modLine{content: newModule(name.text, p.file, p.module)}
		b.mod.content.inline = true
		p.bind(name.text, b)
		parser{module: b.mod.content}.items(c[0].inner)
		return
	}
	var paths []string
	hasUsualPlace := true
	for _, a := range head.named("path") {
		paths = append(paths, a.value())
		hasUsualPlace = hasUsualPlace && a.when != ""
	}
	if hasUsualPlace {
		paths = append(paths, "")
	}
	for _, path := range paths {
		b.mod = &modLine{parent: p.module, name: name.text, line: name.line, path: path, absent: head.absent}
		p.file.mods = append(p.file.mods, b.mod)
		if !head.absent {
			p.bind(name.text, b)
		}
	}
}

func (p parser) impl(line int, c cursor) {
	c.angled()
	block := &impl{module: p.module, line: line}
	subject := typeOf(c.beforeInType("for", "where", "{"))
	if c.take("for") && len(subject.path) > 0 {
		block.trait = subject.path.last()
		subject = typeOf(c.beforeInType("where", "{"))
	}
	block.subject = subject.path
	c.beforeInType("{")
	for body := cursor(c.at(0).inner); len(body) > 0; {
		head := body.preamble()
		body.visibility()
		tokens := body.item()
		isConstant := tokens.take("const") && tokens.at(1).is(":")
		if isConstant && !head.absent {
			it := &item{kind: constItem, name: tokens[0].text, module: p.module, line: tokens[0].line}
			it.readBody(tokens[1:])
			block.constants = append(block.constants, it)
		}
	}
	if len(block.subject) > 0 {
		p.file.impls = append(p.file.impls, block)
	}
}

func (p parser) macro(head preamble, c cursor) {
	line := c.at(0).line
	name := c.path()
	if len(name) == 0 || !c.take("!") {
		return
	}
	body := cursor(c.at(0).inner)
	switch name.last() {
	case "bitflags":
		parser{module: p.module, when: head.when, flags: true}.items(body)
	case "cfg_if":
		for _, branch := range body {
			if branch.is("{") {
				parser{module: p.module, when: "a branch of cfg_if!"}.items(branch.inner)
			}
		}
	default:
		call := macroCall{name: name.last(), at: p.at(line), mentions: map[string]bool{}}
		if call.name == "macro_rules" {
			call.name = cmp.Or(c.at(0).text, call.name)
		}
		call.mention(c)
		p.file.macros = append(p.file.macros, call)
		p.declareOpaque(head, call.name, body)
	}
}

func (m macroCall) mention(tokens []token) {
	for _, t := range tokens {
		if t.isName() {
			m.mentions[t.text] = true
		}
		m.mention(t.inner)
	}
}

// declareOpaque declares the types that a macro plainly makes, so that no others of their names are taken for them.
func (p parser) declareOpaque(head preamble, macro string, body cursor) {
	for i, t := range body {
		declaresType := t.is("struct") || t.is("enum") || t.is("type")
		if declaresType && body.at(i+1).isName() {
			it := p.declare(opaqueItem, head, binding{public: true}, body[i+1:i+2])
			it.madeBy = "made by the macro " + macro + "!"
		}
	}
}
