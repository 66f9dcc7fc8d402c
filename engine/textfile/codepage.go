package textfile

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
	"golang.org/x/text/encoding/unicode"
)

// CodePage is a way to turn bytes into letters.
type CodePage struct {
	Name  string // such as windows-1250
	Title string // such as Central European; it may be ""

	// Another process is only told which it was.
	encoding  encoding.Encoding `delta:"-"`
	languages []language        `delta:"-"` // those that it is guessed for
	handicap  float64           // for being seldom met
}

// String returns the name, and the title after it.
func (c CodePage) String() string {
	if c.Title == "" {
		return c.Name
	}
	return c.Name + " (" + c.Title + ")"
}

// CodePages returns those that can be guessed. Of two that suit a text equally, the earlier is taken.
func CodePages() []CodePage {
	page := func(name, title string, e encoding.Encoding, languages []language, handicap float64) CodePage {
		return CodePage{Name: name, Title: title, encoding: e, languages: languages, handicap: handicap}
	}
	return []CodePage{
		page("windows-1252", "Western European", charmap.Windows1252, western, 0),
		page("windows-1250", "Central European", charmap.Windows1250, central, 0.5),
		page("windows-1251", "Cyrillic", charmap.Windows1251, cyrillic, 0.5),
		page("windows-1254", "Turkish", charmap.Windows1254, turkish, 0.5),
		page("windows-1257", "Baltic", charmap.Windows1257, baltic, 0.5),
		page("windows-1253", "Greek", charmap.Windows1253, greek, 0.5),
		page("windows-1255", "Hebrew", charmap.Windows1255, hebrew, 1),
		page("windows-1256", "Arabic", charmap.Windows1256, arabic, 1),
		page("windows-874", "Thai", charmap.Windows874, thai, 1),
		page("shift_jis", "Japanese", japanese.ShiftJIS, japaneseOnly, 1),
		page("gbk", "Simplified Chinese", simplifiedchinese.GBK, simplified, 1),
		page("big5", "Traditional Chinese", traditionalchinese.Big5, traditional, 1),
		page("euc-kr", "Korean", korean.EUCKR, koreanOnly, 1),
		page("cp850", "DOS, Western European", charmap.CodePage850, western, 1),
		page("cp852", "DOS, Central European", charmap.CodePage852, central, 1),
		page("cp866", "DOS, Cyrillic", charmap.CodePage866, cyrillic, 1),
		page("macintosh", "Mac, Western European", charmap.Macintosh, western, 1.5),
		page("iso-8859-2", "ISO, Central European", charmap.ISO8859_2, central, 1.5),
		page("koi8-r", "KOI8, Cyrillic", charmap.KOI8R, cyrillic, 1.5),
	}
}

var numbered = regexp.MustCompile(`^(?:cp|windows|win|ibm|ms|dos|oem)?[-_ ]?(\d+)$`)

// CodePageNamed returns a code page by any of its usual names, or by its number in Windows.
func CodePageNamed(name string) (CodePage, error) {
	name = strings.ToLower(strings.TrimSpace(name))
	found := lookUp(name)
	if found == nil {
		return CodePage{}, fmt.Errorf("%q is not a code page that Flipdeck knows: "+
			"name one such as windows-1250, cp850, shift_jis or utf-8", name)
	}
	for _, c := range CodePages() {
		if c.encoding == found {
			return c, nil
		}
	}
	return CodePage{Name: name, encoding: found}, nil
}

func lookUp(name string) encoding.Encoding {
	spellings := []string{name, strings.ReplaceAll(name, "_", "-")}
	if m := numbered.FindStringSubmatch(name); m != nil {
		named := map[string]string{
			"932": "shift_jis", "936": "gbk", "949": "euc-kr", "950": "big5", "858": "ibm00858", "65001": "utf-8",
		}
		spellings = append(spellings, named[m[1]], "windows-"+m[1], "ibm"+m[1])
	}
	for _, s := range spellings {
		// The web's names come first: they read latin1 as people mean it.
		if e, err := htmlindex.Get(s); err == nil && e != encoding.Replacement {
			return e
		}
		if e, _ := ianaindex.IANA.Encoding(s); e != nil {
			return e
		}
	}
	return nil
}

// decode returns text in the code page as UTF-8, and the first line that cannot be in it, or 0.
func (c CodePage) decode(data []byte) (text []byte, badLine int) {
	if c.encoding == unicode.UTF8 && utf8.Valid(data) {
		return data, 0
	}
	text, err := c.encoding.NewDecoder().Bytes(data)
	if err != nil {
		return nil, 1
	}
	isControl := func(r rune) bool { return r >= 0x80 && r < 0xa0 }
	isNoText := func(r rune) bool { return r == utf8.RuneError || isControl(r) }
	if at := bytes.IndexFunc(text, isNoText); at >= 0 {
		return nil, lineAt(text, at)
	}
	return text, 0
}

func lineAt(data []byte, at int) int {
	return 1 + max(bytes.Count(data[:at], []byte("\n")), bytes.Count(data[:at], []byte("\r")))
}
