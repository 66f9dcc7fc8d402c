package rust

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	maxNesting = 128  // of brackets, and all else that can be written inside its own kind
	maxWord    = 1024 // bytes in a name or a number
)

type tokenKind uint8

const (
	end     tokenKind = iota // there are no more
	word                     // a name or a keyword
	rawWord                  // a name written as r#name, which is never a keyword
	symbol
	number
	text // a string, without its quotes
	character
	lifetime
	doc
	group // brackets, spelled as the opening one
)

type token struct {
	kind  tokenKind
	line  int
	text  string
	inner []token
}

// is reports whether a token is a keyword, a symbol or an opening bracket.
func (t token) is(spelling string) bool {
	return t.text == spelling && (t.kind == word || t.kind == symbol || t.kind == group)
}

func (t token) isName() bool { return t.kind == word || t.kind == rawWord }

type lexer struct {
	rest string
	line int
	err  error
}

// lex returns the tokens of a text, or else the line at which it is not Rust.
func lex(source string) (tokens []token, line int, err error) {
	l := lexer{rest: source, line: 1}
	if strings.HasPrefix(source, "#!/") {
		l.take(lineLength(source))
	}
	tokens = l.tokens(token{}, 0)
	if l.err != nil {
		return nil, l.line, l.err
	}
	return tokens, 0, nil
}

func lineLength(s string) int {
	line, _, _ := strings.Cut(s, "\n")
	return len(line)
}

func (l *lexer) take(n int) string {
	taken := l.rest[:n]
	l.rest = l.rest[n:]
	l.line += strings.Count(taken, "\n")
	return taken
}

func closerOf(opener string) string {
	if opener == "" {
		return ""
	}
	i := strings.Index("([{", opener)
	return ")]}"[i : i+1]
}

// tokens reads up to the bracket that closes opener.
func (l *lexer) tokens(opener token, depth int) (tokens []token) {
	if depth > maxNesting {
		l.err = fmt.Errorf("brackets are nested more than %d deep", maxNesting)
	}
	for l.err == nil {
		l.take(len(l.rest) - len(strings.TrimLeftFunc(l.rest, unicode.IsSpace)))
		switch {
		case l.rest == "" && depth == 0:
			return tokens
		case l.rest == "":
			l.line = opener.line
			l.err = fmt.Errorf("this %s is never closed", opener.text)
		case strings.Contains(")]}", l.rest[:1]):
			if closer := l.take(1); closer != closerOf(opener.text) {
				l.err = fmt.Errorf("this %s closes nothing", closer)
			}
			return tokens
		default:
			t := token{line: l.line}
			t.kind, t.text = l.token()
			if t.kind == group {
				t.inner = l.tokens(t, depth+1)
			}
			if t.kind != end {
				tokens = append(tokens, t)
			}
		}
	}
	return nil
}

// token reads one token. A plain comment gives end.
func (l *lexer) token() (tokenKind, string) {
	first, size := utf8.DecodeRuneInString(l.rest)
	switch pair := l.rest[:min(2, len(l.rest))]; {
	case pair == "//":
		body, isDoc := strings.CutPrefix(l.take(lineLength(l.rest)), "///")
		if isDoc && !strings.HasPrefix(body, "/") {
			return doc, body
		}
		return end, ""
	case pair == "/*":
		return l.blockComment()
	case pair == "::", pair == "->", pair == "=>":
		return symbol, l.take(2)
	case first == '"':
		return text, l.quoted()
	case first == '\'':
		return l.characterOrLifetime()
	case strings.ContainsRune("([{", first):
		return group, l.take(1)
	case '0' <= first && first <= '9':
		return number, l.name()
	case isInName(first):
		return l.wordOrRaw()
	}
	return symbol, l.take(size)
}

func isInName(r rune) bool {
	return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

func (l *lexer) name() string {
	name := l.take(len(l.rest) - len(strings.TrimLeftFunc(l.rest, isInName)))
	if len(name) > maxWord {
		l.err = fmt.Errorf("a word here is longer than %d bytes", maxWord)
	}
	return name
}

func (l *lexer) wordOrRaw() (tokenKind, string) {
	name := l.name()
	mayBeginRaw := name == "r" || name == "br" || name == "cr"
	if !mayBeginRaw {
		return word, name
	}
	hashes := len(l.rest) - len(strings.TrimLeft(l.rest, "#"))
	switch {
	case strings.HasPrefix(l.rest[hashes:], `"`):
		body, _, isClosed := strings.Cut(l.rest[hashes+1:], `"`+l.rest[:hashes])
		if !isClosed {
			l.err = errOpenString
			return end, ""
		}
		l.take(len(body) + 2*(hashes+1))
		return text, body
	case hashes == 1 && name == "r":
		l.take(1)
		return rawWord, l.name()
	}
	return word, name
}

var errOpenString = errors.New("this string is never closed")

func (l *lexer) quoted() string {
	for i := 1; i < len(l.rest); i++ {
		switch l.rest[i] {
		case '\\':
			i++
		case '"':
			spelled := l.take(i + 1)
			if plain, err := strconv.Unquote(spelled); err == nil {
				return plain
			}
			return spelled[1:i]
		}
	}
	l.err = errOpenString
	return ""
}

func (l *lexer) characterOrLifetime() (tokenKind, string) {
	l.take(1)
	first, size := utf8.DecodeRuneInString(l.rest)
	if first == '\\' && len(l.rest) > 2 {
		const longest = len(`\u{10_FF_FF}'`)
		size = 2 + max(0, strings.IndexByte(l.rest[2:min(longest, len(l.rest))], '\''))
	}
	if !strings.HasPrefix(l.rest[size:], "'") {
		return lifetime, "'" + l.name()
	}
	return character, "'" + l.take(size+1)
}

func (l *lexer) blockComment() (tokenKind, string) {
	depth := 0
	for i := 0; i+2 <= len(l.rest); i++ {
		switch l.rest[i : i+2] {
		case "/*":
			depth++
			i++
		case "*/":
			depth--
			i++
		}
		if depth == 0 {
			return blockDoc(l.take(i + 1)[2 : i-1])
		}
	}
	l.err = errors.New("this comment is never closed")
	return end, ""
}

func blockDoc(comment string) (tokenKind, string) {
	body, isDoc := strings.CutPrefix(comment, "*")
	if !isDoc || strings.HasPrefix(body, "*") {
		return end, ""
	}
	var plain strings.Builder
	for line := range strings.Lines(body) {
		plain.WriteString(strings.TrimPrefix(strings.TrimLeft(line, " \t"), "*"))
	}
	return doc, plain.String()
}
