package rust

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strconv"
	"strings"
)

// integer is one of Rust's integer types. The zero value is that of a literal that has yet to get one.
type integer struct {
	bits   int
	signed bool
	native bool // usize or isize, which postcard sends as it does 64 bits
}

func integerNamed(name string) (kind integer, isInteger bool) {
	isInteger = isAmong(name, primitives) && (name[0] == 'u' || name[0] == 'i')
	if !isInteger {
		return kind, false
	}
	bits, _ := strconv.Atoi(name[1:])
	return integer{bits: cmp.Or(bits, 64), signed: name[0] == 'i', native: bits == 0}, true
}

func (k integer) spelling() string {
	if k.signed {
		return fmt.Sprint("i", k.bits)
	}
	return fmt.Sprint("u", k.bits)
}

// wrapped returns what a cast leaves of a number.
func (k integer) wrapped(n *big.Int) *big.Int {
	size := new(big.Int).Lsh(big.NewInt(1), uint(k.bits))
	rest := new(big.Int).Mod(n, size)
	if k.signed && rest.BitLen() == k.bits {
		rest.Sub(rest, size)
	}
	return rest
}

func (k integer) holds(n *big.Int) bool {
	if k.bits == 0 {
		return n.BitLen() <= 128
	}
	return k.wrapped(n).Cmp(n) == 0
}

// value is the result of a constant expression. Its number is nil if that is not known.
type value struct {
	n    *big.Int
	kind integer
}

// constant works out an expression, or tells why it cannot.
func (c *converter) constant(tokens cursor, in *scope, at place) (*big.Int, bool) {
	v := c.evaluated(tokens, in, at)
	return v.n, v.n != nil
}

func (c *converter) evaluated(tokens cursor, in *scope, at place) value {
	at = in.at(cmp.Or(tokens.at(0).line, at.line))
	if !c.enter(at, tokens) {
		return value{}
	}
	defer c.leave()
	told := len(c.faults)
	e := evaluator{converter: c, rest: tokens, in: in, at: at}
	v := e.expression(0)
	if v.n != nil && len(e.rest) == 0 {
		return v
	}
	if len(c.faults) == told {
		c.fail(at, "the value of “%s” cannot be worked out: write it as a number", tokens.brief())
	}
	return value{}
}

type evaluator struct {
	*converter
	rest cursor
	in   *scope
	at   place
}

// operator returns the next operator, and how tightly it binds. That is 0 if there is none.
func (e *evaluator) operator() (string, int) {
	first := e.rest.at(0)
	if first.kind != symbol {
		return "", 0
	}
	switch first.text {
	case "*", "/", "%":
		return first.text, 6
	case "+", "-":
		return first.text, 5
	case "<", ">":
		if e.rest.at(1).is(first.text) {
			return first.text + first.text, 4
		}
	case "&":
		return "&", 3
	case "^":
		return "^", 2
	case "|":
		return "|", 1
	}
	return "", 0
}

func (e *evaluator) expression(loosest int) value {
	left := e.cast()
	for {
		operator, binding := e.operator()
		if binding <= loosest {
			return left
		}
		e.rest = e.rest[len(operator):]
		left = apply(operator, left, e.expression(binding))
	}
}

func apply(operator string, a, b value) value {
	if a.n == nil || b.n == nil {
		return value{}
	}
	if operator == "<<" || operator == ">>" {
		return shift(operator, a, b)
	}
	n := new(big.Int)
	kind := cmp.Or(a.kind, b.kind)
	switch {
	case operator == "+":
		n.Add(a.n, b.n)
	case operator == "-":
		n.Sub(a.n, b.n)
	case operator == "*":
		n.Mul(a.n, b.n)
	case operator == "/" && b.n.Sign() != 0:
		n.Quo(a.n, b.n)
	case operator == "%" && b.n.Sign() != 0:
		n.Rem(a.n, b.n)
	case operator == "&":
		n.And(a.n, b.n)
	case operator == "^":
		n.Xor(a.n, b.n)
	case operator == "|":
		n.Or(a.n, b.n)
	case operator == "pow" && isSmall(b.n):
		n.Exp(a.n, b.n, nil)
		kind = a.kind
	case operator == "div_ceil" && b.n.Sign() > 0:
		n.Neg(a.n).Div(n, b.n).Neg(n)
	default:
		return value{}
	}
	return checked(n, kind)
}

// isSmall reports whether a number will do as a shift or a power.
func isSmall(n *big.Int) bool { return n.Sign() >= 0 && n.BitLen() <= 7 }

func shift(operator string, a, by value) value {
	switch {
	case !isSmall(by.n):
		return value{}
	case operator == "<<":
		return checked(new(big.Int).Lsh(a.n, uint(by.n.Uint64())), a.kind)
	}
	return checked(new(big.Int).Rsh(a.n, uint(by.n.Uint64())), a.kind)
}

func checked(n *big.Int, kind integer) value {
	if n == nil || !kind.holds(n) {
		return value{}
	}
	return value{n, kind}
}

func (e *evaluator) cast() value {
	isNegative := e.rest.take("-")
	v := e.operand()
	for e.rest.at(0).is(".") && e.rest.at(2).is("(") {
		v = apply(e.rest[1].text, v, e.evaluated(e.rest[2].inner, e.in, e.at))
		e.rest = e.rest[3:]
	}
	if isNegative {
		v = apply("-", value{n: new(big.Int)}, v)
	}
	for e.rest.take("as") {
		kind, isInteger := integerNamed(e.rest.next().text)
		if !isInteger || v.n == nil {
			return value{}
		}
		v = value{kind.wrapped(v.n), kind}
	}
	return v
}

func (e *evaluator) operand() value {
	switch first := e.rest.at(0); {
	case first.kind == number:
		return literal(e.rest.next().text)
	case first.is("("), first.is("{"):
		return e.evaluated(e.rest.next().inner, e.in, e.at)
	case first.is("b") && e.rest.at(1).kind == character:
		plain, err := strconv.Unquote(e.rest[1].text)
		e.rest = e.rest[2:]
		if err != nil || len(plain) != 1 {
			return value{}
		}
		return value{big.NewInt(int64(plain[0])), integer{bits: 8}}
	}
	p := e.rest.path()
	switch {
	case len(p) == 0, e.rest.at(0).is("("), e.rest.at(0).is("!"):
		return value{}
	case p.last() == "size_of" && e.rest.take("::"):
		return e.size()
	}
	return e.byPath(p)
}

func literal(spelled string) value {
	var kind integer
	if i := strings.IndexAny(spelled, "ui"); i >= 0 {
		var isInteger bool
		kind, isInteger = integerNamed(spelled[i:])
		if !isInteger {
			return value{}
		}
		spelled = spelled[:i]
	}
	spelled = strings.ReplaceAll(spelled, "_", "")
	base := 10 // even after a zero
	if len(spelled) > 2 && strings.Contains("xob", spelled[1:2]) {
		base = 0
	}
	n, _ := new(big.Int).SetString(spelled, base)
	return checked(n, kind)
}

// size works out size_of::<T>() for an integer whose size is the same on every device.
func (e *evaluator) size() value {
	arguments := e.rest.angled()
	isOneWord := len(arguments) == 1 && len(arguments[0]) == 1
	if !isOneWord || !e.rest.take("(") {
		return value{}
	}
	kind, isInteger := integerNamed(arguments[0][0].text)
	if !isInteger || kind.native {
		return value{}
	}
	return value{n: big.NewInt(int64(kind.bits / 8))}
}

func (e *evaluator) byPath(p path) value {
	if a, isParameter := e.in.arguments[p[0]]; isParameter {
		if len(p) > 1 {
			return value{}
		}
		return e.evaluated(a.tokens, a.scope, e.at)
	}
	var found []value
	if len(p) > 1 {
		found = e.associated(p[:len(p)-1], p.last())
	}
	if found == nil {
		meanings := e.resolve(e.in.module, p, values)
		if meanings == nil || slices.ContainsFunc(meanings, func(m meaning) bool { return m.item == nil }) {
			e.fail(e.at, "the constant %s is not in the files that were given: add its file, or write a number", p)
			return value{}
		}
		for _, m := range meanings {
			found = append(found, e.valueOf(m.item, nil))
		}
	}
	switch {
	case slices.ContainsFunc(found, func(v value) bool { return v.n == nil }):
		return value{}
	case slices.ContainsFunc(found, func(v value) bool { return v.n.Cmp(found[0].n) != 0 }):
		e.fail(e.at, "%s differs from build to build: remove what the device does not have", p)
		return value{}
	}
	return found[0]
}

func (e *evaluator) valueOf(constant, owner *item) value {
	v := e.evaluated(constant.value, &scope{module: constant.module, self: owner}, constant.place())
	kind, _ := integerNamed(constant.target.brief())
	if v.n != nil && !kind.holds(v.n) {
		e.fail(constant.place(), "%s is beyond its type", constant.name)
	}
	return checked(v.n, cmp.Or(kind, v.kind))
}

// associated returns the values that Type::NAME may have.
func (e *evaluator) associated(owner path, name string) (found []value) {
	if kind, isInteger := integerNamed(owner.last()); isInteger && !kind.native {
		highest := new(big.Int).Lsh(big.NewInt(1), uint(kind.bits))
		if kind.signed {
			highest.Rsh(highest, 1)
		}
		switch name {
		case "BITS":
			return []value{{n: big.NewInt(int64(kind.bits))}}
		case "MIN":
			return []value{{kind.wrapped(highest), kind}}
		case "MAX":
			return []value{{highest.Sub(highest, big.NewInt(1)), kind}}
		}
	}
	owners := []meaning{{item: e.in.self}}
	if owner.String() != "Self" {
		owners = e.resolve(e.in.module, owner, types)
	}
	for _, m := range owners {
		if m.item != nil && len(m.item.params) == 0 {
			found = append(found, e.membersNamed(m.item, name)...)
		}
	}
	return found
}

func (e *evaluator) membersNamed(it *item, name string) (found []value) {
	e.steps += it.size
	if i := slices.IndexFunc(it.variants, func(v member) bool { return v.name == name }); i >= 0 {
		numbers, areKnown := e.discriminants(it, i+1, &scope{module: it.module, self: it})
		if !areKnown {
			return []value{{}}
		}
		return []value{{n: numbers[i]}}
	}
	for _, block := range e.implsOf(it) {
		e.steps += len(block.constants)
		for _, constant := range block.constants {
			if constant.name == name {
				found = append(found, e.valueOf(constant, it))
			}
		}
	}
	return found
}

// discriminants returns the values of an enum's first variants.
func (c *converter) discriminants(it *item, count int, in *scope) (numbers []*big.Int, areKnown bool) {
	next := new(big.Int)
	areKnown = true
	var doubtful *member // one that some builds lack, since the last value that was written out
	for _, v := range it.variants[:count] {
		switch {
		case v.malformed:
			c.fail(in.at(v.line), "this cannot be read as a variant")
			areKnown = false
		case len(v.written) > 0:
			n, isKnown := c.constant(v.written, in, in.at(v.line))
			next = cmp.Or(n, next)
			areKnown = areKnown && isKnown
			doubtful = nil
		case doubtful != nil && doubtful.when != v.when:
			c.fail(in.at(doubtful.line), "%s is there only with %s, which changes the values of the variants after it",
				doubtful.name, doubtful.when)
			areKnown = false
		}
		if v.when != "" {
			doubtful = &v
		}
		numbers = append(numbers, next)
		next = new(big.Int).Add(next, big.NewInt(1))
	}
	return numbers, areKnown
}
