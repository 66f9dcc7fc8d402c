// Package textfile reads text files in the encodings that people's editors and spreadsheets save.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxSize is the largest file that is read, in bytes.
const MaxSize = 1 << 20

// Text is a file as UTF-8 with line feeds, and how it was read.
type Text struct {
	Text string
	// CodePage is the one that it was read in. It has no Name if the file shows by itself that it is Unicode.
	CodePage CodePage
	Guessed  bool // which the user must then be told
}

// ErrCodePage is in each error that naming the right code page could cure.
var ErrCodePage = errors.New("name its code page, or save it as UTF-8")

// Load returns a file's text. With "" for the name of its code page, that is guessed if need be.
func Load(path, codePage string) (Text, error) {
	data, err := readBytes(path)
	if err != nil {
		return Text{}, err
	}
	text, err := DecodeAs(data, codePage)
	if err != nil {
		return text, fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

// DecodeAs is Load for bytes. A byte-order mark outranks the code page that is named.
func DecodeAs(data []byte, codePage string) (t Text, err error) {
	if err := checkKind(data); err != nil {
		return t, err
	}
	if codePage != "" {
		t.CodePage, err = CodePageNamed(codePage)
		if err != nil {
			return t, err
		}
	}
	found := detect(data)
	marked := bytes.HasPrefix(data, []byte("\ufeff"))
	isNotUnicode := found == charmap.Windows1252
	isUnmarkedUTF8 := found == encoding.Nop && !marked
	switch {
	case marked && isNotUnicode && codePage == "":
		return t, damagedUTF8(data)
	case isNotUnicode, isUnmarkedUTF8 && codePage != "":
		return t.decode(bytes.TrimPrefix(data, []byte("\ufeff")))
	}
	text, err := finish(found.NewDecoder().Bytes(data))
	return Text{Text: text}, err
}

// decode reads bytes in the text's code page, or else in the likeliest.
func (t Text) decode(data []byte) (_ Text, err error) {
	t.Guessed = t.CodePage.Name == ""
	if t.Guessed {
		if isMostlyUTF8(data) {
			return Text{}, damagedUTF8(data)
		}
		t.CodePage = guess(data, system())
	}
	text, badLine := t.CodePage.decode(data)
	if badLine > 0 {
		return t, fmt.Errorf("line %d is not text in %v: %w", badLine, t.CodePage, ErrCodePage)
	}
	t.Text, err = finish(text, nil)
	return t, err
}

func damagedUTF8(data []byte) error {
	at := bytes.IndexRune(data, utf8.RuneError)
	return fmt.Errorf("line %d is not UTF-8, though other lines are: mend that line, or %w",
		lineAt(data, at), ErrCodePage)
}

// Read returns a file as UTF-8 with line feeds. It guesses nothing, so it suits a file that has nobody to check it,
// such as a password's.
func Read(path string) (string, error) {
	data, err := readBytes(path)
	if err != nil {
		return "", err
	}
	text, err := Decode(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return text, nil
}

func readBytes(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it was only read
	return io.ReadAll(io.LimitReader(f, MaxSize+1))
}

// Decode turns UTF-8, UTF-16, UTF-32 or Windows-1252 into UTF-8 with line feeds.
func Decode(data []byte) (string, error) {
	if err := checkKind(data); err != nil {
		return "", err
	}
	found := detect(data)
	if line := doubtfulLine(data); found == charmap.Windows1252 && line > 0 {
		return "", fmt.Errorf("line %d is neither UTF-8 nor Western European text, and would be misread: "+
			"save the file as UTF-8", line)
	}
	return finish(found.NewDecoder().Bytes(data))
}

func checkKind(data []byte) error {
	if len(data) > MaxSize {
		return errors.New("the file is larger than the limit of 1 MB")
	}
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return errors.New("this is a workbook or an archive, not text: in a spreadsheet, save it as CSV")
	}
	return nil
}

// finish takes what a decoder returns, and gives it line feeds.
func finish(data []byte, err error) (string, error) {
	text := strings.TrimRight(strings.TrimLeft(string(data), "\ufeff"), "\x00\x1a")
	if err != nil || strings.ContainsRune(text, 0) {
		return "", errors.New("this is not a text file")
	}
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text), nil
}

// doubtfulLine returns the first line that shows a file not to be Windows-1252, or 0. Western text seldom has
// four accented letters in a row, or a pair that happens to be UTF-8; other code pages, and UTF-8 with a stray byte,
// always do.
func doubtfulLine(data []byte) int {
	run := 0
	for i, b := range data {
		run++
		if b < utf8.RuneSelf {
			run = 0
		}
		_, size := utf8.DecodeRune(data[i:])
		isUTF8Pair := size > 1 && b != 0xdf // ß before a quotation mark is such a pair
		if run >= 4 || isUTF8Pair {
			return 1 + bytes.Count(data[:i], []byte("\n"))
		}
	}
	return 0
}

func detect(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	// With no mark, UTF-16 shows by the zero beside each of the first ASCII characters.
	zeros := func(at int) bool { return len(data) >= 4 && data[at] == 0 && data[at+2] == 0 }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), zeros(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data):
		return encoding.Nop
	}
	return charmap.Windows1252
}
