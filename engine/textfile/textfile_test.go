package textfile

import (
	"errors"
	"strings"
	"testing"
	"unicode/utf8"
)

// samples are names as a short list has them, a row for each.
var samples = map[string][]string{
	"windows-1252": {
		"Kühler 1", "Größe", "Chaudière|Réservoir", "Depósito|Cañería", "Estação", "Kjøler|Måler", "Umidità",
		"Säiliö", "20 °C", "m³/h", "µS/cm", "Tank – north", "Kühler|Chaudière|Cañería|Måler", "“Groß”", "KÜHLER",
		"Pompe à eau",
	},
	"windows-1250": {"Kocioł główny", "Pompa ciepła", "Čerpadlo|Nádrž", "Hűtő|Szivattyú", "Pompă|Staţie", "Ciśnienie"},
	"windows-1251": {"Бак 1", "Насос", "Котельная|Цех 2", "Лічильник", "НАСОС 1|БАК"},
	"windows-1254": {"Soğutucu|Giriş"},
	"windows-1257": {"Siurblinė|Šildymas|Talpų", "Sūknis|Tvertnē|Dzesētājs"},
	"windows-1253": {"Αντλία νερού", "Δεξαμενή 1"},
	"windows-1255": {"משאבת מים|מיכל"},
	"windows-1256": {"مضخة المياه"},
	"windows-874":  {"ปั๊มน้ำ|ถังเก็บ"},
	"shift_jis":    {"ポンプ1", "冷却塔|温度計"},
	"gbk":          {"一号水泵", "锅炉房|冷却塔"},
	"big5":         {"一號水泵", "鍋爐房|冷卻塔"},
	"euc-kr":       {"펌프 1", "보일러|냉각탑"},
	"cp850":        {"Kühler 1", "Größe|Behälter", "Chaudière|Réservoir"},
	"cp852":        {"Kocioł główny|Ciśnienie"},
	"cp866":        {"Насос|Котельная"},
	"macintosh":    {"Kühler|Behälter"},
	"koi8-r":       {"Насос|Котельная"},
}

func saved(t testing.TB, page, names string) (text string, data []byte) {
	text = "address;name\n7;" + strings.ReplaceAll(names, "|", "\n8;") + "\n"
	c, err := CodePageNamed(page)
	if err == nil {
		data, err = c.encoding.NewEncoder().Bytes([]byte(text))
	}
	if err != nil {
		t.Fatal(page, names, err)
	}
	return text, data
}

func TestACodePageIsGuessedFromAFewNames(t *testing.T) {
	for page, all := range samples {
		for _, names := range all {
			want, data := saved(t, page, names)
			for _, system := range []string{"", page} {
				guessed := guess(data, system)
				if got, _ := guessed.decode(data); string(got) != want || isMostlyUTF8(data) {
					t.Errorf("%s in %s is taken for %s on %q: %q", names, page, guessed.Name, system, got)
				}
			}
			if got, err := DecodeAs(data, page); got.Text != want || got.Guessed || err != nil {
				t.Errorf("%s named as %s: %+v, %v", names, page, got, err)
			}
		}
	}
}

func TestWesternTextIsStillReadAsWindows1252(t *testing.T) {
	for _, word := range []string{
		"N·m", "‰", `¾"`, "¼ turn", "©", "• one", "÷", "¢", "A—B", "°K", "°P", "ºC", "20ºC", "Nº 1", "1º andar",
		"2ª planta", "Bob´s", "d´Or", "Bâtiment", "Ø50", "Válvula", `1¼"`,
	} {
		want, data := saved(t, "windows-1252", strings.Repeat(word+"|", 30))
		for _, system := range []string{"", "windows-1252"} {
			if got, _ := guess(data, system).decode(data); string(got) != want {
				t.Errorf("%s is taken for %v on %q", word, guess(data, system), system)
			}
		}
	}
	for _, word := range []string{"Île", "Août", "cœur", "Forlì", "Ås"} {
		_, data := saved(t, "windows-1252", strings.Repeat(word+"|", 30))
		if got := guess(data, "windows-1252"); got.Name != "windows-1252" {
			t.Errorf("%s is taken for %v", word, got)
		}
	}
}

func TestTheSystemSettlesOnlyWhatTheTextLeavesOpen(t *testing.T) {
	for _, c := range []struct{ locale, page, names string }{
		{"cs_CZ.UTF-8", "windows-1250", "Pec č"},
		{"tr_TR", "windows-1254", "Isı pompası"},
		{"it-IT", "windows-1252", "Pec è"},
		{"en_GB", "windows-1251", "Котельная"},
		{"en_GB", "windows-1250", "Kocioł główny"},
		{"ru_RU", "windows-1252", "Kühler"},
		{"zh-Hant-TW", "big5", "甲"},
		{"zh_CN", "gbk", "甲"},
	} {
		if _, data := saved(t, c.page, c.names); guess(data, codePageFor(c.locale)).Name != c.page {
			t.Errorf("%+v is taken for %v", c, guess(data, codePageFor(c.locale)))
		}
	}
}

func TestACodePageHasSeveralNames(t *testing.T) {
	for want, names := range map[string]string{
		"windows-1250": "Windows-1250 cp1250 1250 windows_1250",
		"cp850":        "cp850 IBM850 850",
		"cp437":        "cp437",
		"shift_jis":    "Shift_JIS shift-jis sjis cp932",
		"windows-1252": "latin1",
		"gbk":          "gb2312 936",
		"":             "klingon 7",
	} {
		for name := range strings.FieldsSeq(names) {
			if got, err := CodePageNamed(name); got.Name != want || (err != nil) != (want == "") {
				t.Errorf("%s is %v, %v", name, got, err)
			}
		}
	}
}

func TestWhatWouldBeMisreadIsRefusedByItsLine(t *testing.T) {
	for _, c := range []struct{ data, page, want string }{
		{"a\nKühler\nBeh\xe4lter", "", "line 3 is not UTF-8"},
		{"a\nКотельная\n\xff", "", "line 3 is not UTF-8"},
		{"\ufeffa\nb\xe4", "", "line 2 is not UTF-8"},
		{"a\nK\x81hler", "windows-1252", "line 2 is not text in windows-1252"},
		{"a\rb\rK\xfchler", "utf-8", "line 3 is not text in utf-8"},
	} {
		_, err := DecodeAs([]byte(c.data), c.page)
		if !errors.Is(err, ErrCodePage) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: %v", c.data, err)
		}
	}
	if got, err := DecodeAs([]byte("\ufeffKühler"), "cp850"); got.Text != "Kühler" || got.CodePage.Name != "" {
		t.Errorf("with a byte-order mark: %+v, %v", got, err)
	}
}

func FuzzDecodeAs(f *testing.F) {
	f.Add([]byte("a;Kocio\xb3\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, err := DecodeAs(data, ""); err == nil && !utf8.ValidString(got.Text) {
			t.Fatalf("%+v", got)
		}
	})
}
