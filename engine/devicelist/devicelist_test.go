package devicelist

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"flipdeck/engine/textfile"
)

const (
	key   = "000102030405060708090a0b0c0d0e0f"
	plain = "address,name,location,profile,key\n7,Kühler 1,Hall,a+b," + key + "\n18,Tank,,,\n"
)

func read(data string) (string, error) {
	text, err := textfile.Decode([]byte(data))
	if err != nil {
		return "", err
	}
	list, err := Parse("d.csv", text)
	var out strings.Builder
	for _, r := range list.Rows {
		fmt.Fprintf(&out, "%d|%s|%s|%s|", r.Address, r.Name, r.Location, r.Profiles)
		if r.Key != nil {
			out.WriteString(r.Key.Reveal() + " ")
		}
	}
	return out.String(), err
}

func TestAListReadsTheSameHoweverItWasSaved(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	unmarked, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(plain)
	windows, _ := charmap.Windows1252.NewEncoder().String(plain)
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }
	for name, data := range map[string]string{
		"plain":               plain,
		"UTF-16":              utf16,
		"UTF-16 with no mark": unmarked,
		"Windows-1252":        windows,
		"byte-order mark":     "\ufeff" + plain,
		"CRLF":                with("\n", "\r\n"),
		"CR":                  with("\n", "\r"),
		"tabs":                with(",", "\t"),
		"sep line":            "sep=;\n" + with(",", ";"),
		"title":               "Address list, \"north\n\n" + plain,
		"empty rows":          with("\n", "\n,,,,\n\n"),
		"spaces":              with(",", " , "),
		"upper case":          with("address,name", "ADDRESS,Name"),
		"extra column":        with("\n", ",x\n"),
		"zeros":               with("\n7", "\n007"),
		"hex":                 with("\n18", "\n0x12"),
		"colons":              with("0001", "00:01 "),
		"kept as text":        with(key, `"=""`+key+`"""`),
		"short row":           with(",,,", ""),
		"exponent":            with("\n18", "\n1.8E+01"),
		"full width":          with("\n18", "\n１８"),
		"other order":         "key,profile,location,name,address\n" + key + ",a+b,Hall,Kühler 1,7\n,,,Tank,18",
	} {
		if got, err := read(data); got != "7|Kühler 1|Hall|a+b|"+key+" 18|Tank|||" || err != nil {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
}

func TestAFaultNamesItsRowAndCauseAndNeverAKey(t *testing.T) {
	for data, want := range map[string]string{
		"name\nTank":                               "no column headed",
		"address\n":                                "lists no devices",
		"address,key,Key\n1":                       `row 1: two columns are headed "key"`,
		"Title\naddress\n1\n\n256":                 `row 5: "256" is not an address`,
		"address\n1\n01":                           "row 3: address 1 is in row 2 too",
		"address,name\n,Tank":                      "row 2: the address is missing",
		"address,name\n1,Tank, north":              "row 2: it has more cells",
		"address,name\n1,\"Tank\n2,b":              "row 2: a quotation mark",
		"address,key\n1,1.23E+31":                  "row 2: a spreadsheet has turned the key",
		"address,key\n1," + key[:30]:               "row 2: a key is 32 hex digits",
		"address,key\n" + key + ",1":               "row 2: the address is not a number",
		"address,name\n1,Kühler\n2,\xff":           "line 2 is neither UTF-8",
		"address,name\n1,\xb8\xa4\xc0\xe9\xc1\xee": "line 2 is neither UTF-8",
		"PK\x03\x04":                               "save it as CSV",
		strings.Repeat("address\n", 200000):        "limit of 1 MB",
	} {
		_, err := read(data)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), key[:10]) {
			t.Errorf("%.40q: %v; want %q", data, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(plain))
	f.Add([]byte("address\n0")) // a SCRAP node that is alone
	f.Add([]byte("\xff\xfea\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, _ := textfile.Decode(data)
		list, _ := Parse("f", text)
		seen := map[int]bool{}
		for _, r := range list.Rows {
			if seen[r.Address] || r.Address < 0 || r.Address > 255 {
				t.Fatal("address", r.Address)
			}
			seen[r.Address] = true
		}
	})
}
