package regmap

import (
	"math/big"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/width"
)

// longestName is a profile's limit, in bytes.
const longestName = 64

// oneLine also takes out what TOML allows in no comment.
func oneLine(text string) string {
	isSpace := func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }
	return strings.Join(strings.FieldsFunc(strings.ToValidUTF8(text, "?"), isSpace), " ")
}

var dashes = strings.NewReplacer("−", "-", "–", "-", "—", "-", "…", "...")

// folded returns a cell in lower case and in ASCII's digits and dashes, without the ' that keeps digits as text.
func folded(cell string) string {
	return strings.TrimPrefix(dashes.Replace(strings.ToLower(oneLine(width.Fold.String(cell)))), "'")
}

// filled returns "" for a cell that only says that it is empty.
func filled(cell string) string {
	if len(cell) < 8 && slices.Contains([]string{"", "/", "\\", "n/a", "na", "none"}, strings.Trim(folded(cell), "-")) {
		return ""
	}
	return cell
}

func isSeparator(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !unicode.IsMark(r)
}

var hump = regexp.MustCompile(`([a-z]{2})([A-Z][a-z])`)

// words returns the words of a text in lower case, with single spaces between them.
func words(text string) string {
	text = hump.ReplaceAllString(norm.NFKC.String(text), "$1 $2")
	return strings.Join(strings.FieldsFunc(strings.ToLower(text), isSeparator), " ")
}

// clip cuts a text to some bytes, between characters.
func clip(text string, size int) string {
	return strings.TrimSpace(strings.ToValidUTF8(text[:min(len(text), size)], ""))
}

func quoted(text string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(oneLine(text)) + `"`
}

// cited returns a cell for a message.
func cited(cell string) string { return "“" + clip(oneLine(cell), longestName) + "”" }

var (
	decimalNumber = regexp.MustCompile(`^[-+]?(\d{1,20}(\.\d{0,20})?|\.\d{1,20})(e[-+]?\d{1,2})?$`)
	hexNumber     = regexp.MustCompile(`^(?:0x([0-9a-f]{1,16})|([0-9a-f]{1,16})h)$`)
	// grouped is a number such as 1,000 or 1.000, whose mark may be a decimal point or may part thousands.
	grouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.,' ]\d{3})+$`)
	marks   = strings.NewReplacer(",", "", ".", "", "'", "", " ", "")
)

// parseNumber reads folded text in decimal, with a point or a comma, or in hex. It returns nil for anything else.
func parseNumber(text string) *big.Rat {
	if m := hexNumber.FindStringSubmatch(text); m != nil {
		n, _ := new(big.Int).SetString(m[1]+m[2], 16)
		return new(big.Rat).SetInt(n)
	}
	text = strings.Replace(text, ",", ".", 1)
	if !decimalNumber.MatchString(text) {
		return nil
	}
	n, _ := new(big.Rat).SetString(text)
	return n
}

// smallWhole reads a whole number up to a limit, which a spreadsheet may have written as 7.00.
func smallWhole(text string, most int64) (int, bool) {
	n := parseNumber(text)
	if n == nil || !n.IsInt() || n.Sign() < 0 || n.Cmp(big.NewRat(most, 1)) > 0 {
		return 0, false
	}
	return int(n.Num().Int64()), true
}
