package textfile

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
)

// language is the letters beyond ASCII that one is written with, in lower case.
type language struct {
	tags         string // of ISO 639, with spaces between
	common, rare string
	// For a script of thousands: its code page, and the ranges of two bytes in which that has the everyday characters.
	wide     encoding.Encoding
	everyday [][2]int
}

var (
	western = []language{
		{tags: "de en", common: "äöüß", rare: "éø"},
		{tags: "fr", common: "éèàâêç", rare: "îôûùëïœ"},
		{tags: "es ca gl eu", common: "áéíóñ", rare: "úüàèòçºª"},
		{tags: "pt", common: "ãçáéíóê", rare: "õâôúàºª"},
		{tags: "it", common: "àèù", rare: "éìò"},
		{tags: "nl af", common: "ëé", rare: "ïèöü"},
		{tags: "sv fi", common: "åäö", rare: "é"},
		{tags: "da no nb nn", common: "æøå", rare: "é"},
		{tags: "is fo", common: "ðáíóæö", rare: "þúýé"},
	}
	central = []language{
		{tags: "pl", common: "łąęóżś", rare: "ćńź"},
		{tags: "cs", common: "áíéěčřžýš", rare: "ůúňťďó"},
		{tags: "sk", common: "áíéčžýšú", rare: "ľťňďôäóĺŕ"},
		{tags: "hu", common: "áéöőóü", rare: "íúű"},
		{tags: "hr sl bs", common: "čšžć", rare: "đ"},
		{tags: "ro", common: "ăşţ", rare: "âî"},
	}
	baltic = []language{
		{tags: "lt", common: "šėųžįą", rare: "čūę"},
		{tags: "lv", common: "āēīšū", rare: "ņļķžģč"},
		{tags: "et", common: "äõü", rare: "öšž"},
	}
	cyrillic = []language{
		{tags: "ru bg be kk", common: "оеаинтсрвлкмдпу", rare: "яыьгзбчйхжшюцщэфъё"},
		{tags: "uk", common: "оеаинтсрвлкмдпуі", rare: "яьгзбчйхжшюцщфїєґ"},
		{tags: "sr mk", common: "оеаинтсрвлкмдпуј", rare: "гзбчхжшцфђћљњџѓќ"},
	}
	turkish = []language{{tags: "tr az", common: "ıİşüçğ", rare: "öâî"}}
	greek   = []language{{tags: "el", common: "αοιετνσςηρπκμλυάέίόή", rare: "ωδγχθφβξζψύώϊϋ"}}
	hebrew  = []language{{tags: "he", common: "יוהלמארתבש", rare: "נעדקחםכפסגטצזןךףץ"}}
	arabic  = []language{{tags: "ar fa ur", common: "اليمونرتبة", rare: "عدسفهقكحجأخشصطزضإىثذغئءظؤآپچژگک"}}
	thai    = []language{{
		tags:   "th",
		common: "านรอกเงมยลวดทสตะปบัีิ่้",
		rare:   "คหแพขจใไโชำผถซฟศษภธณญฝฉฮืุูึ็์๊๋",
	}}
	japaneseOnly = []language{{
		tags:     "ja",
		common:   "ンースルタトポプのバ",
		wide:     japanese.ShiftJIS,
		everyday: [][2]int{{0x8140, 0x815b}, {0x829f, 0x8396}, {0x889f, 0x9872}},
	}}
	simplified = []language{{
		tags:     "zh",
		common:   "一二三号水泵电机温度压力阀门罐表器站房间车区楼层气油冷热风炉液位流量主东西南北",
		wide:     simplifiedchinese.GBK,
		everyday: [][2]int{{0xb0a1, 0xd7f9}},
	}}
	traditional = []language{{
		tags:     "zh-tw zh-hk zh-hant",
		common:   "一二三號水泵電機溫度壓力閥門槽表器站房間車區樓層氣油冷熱風爐液位流量主東西南北",
		wide:     traditionalchinese.Big5,
		everyday: [][2]int{{0xa440, 0xc67e}},
	}}
	koreanOnly = []language{{
		tags:     "ko",
		common:   "이의기수도실호번층동장전온압력펌프탱크밸브보일러센서공조냉각제어유량계스터",
		wide:     korean.EUCKR,
		everyday: [][2]int{{0xb0a1, 0xc8fe}},
	}}
)

// The scores of one byte, by how well what it stands for suits a language.
const (
	commonScore  = 2.0
	rareScore    = 1.0
	foreignScore = -0.5 // a letter of another
	oddScore     = -3.0
)

// score returns how well a character beyond ASCII suits the language, by itself.
func (l language) score(r rune) float64 {
	isAmong := func(letters string) bool {
		return strings.ContainsRune(letters, r) || strings.ContainsRune(letters, unicode.ToLower(r))
	}
	switch {
	case l.wide != nil && isAmong(l.common):
		return 2 * (commonScore + 0.5)
	case l.wide != nil && l.isEveryday(r):
		return 2 * (commonScore - 0.25)
	case isAmong(l.common):
		return commonScore
	case isAmong(l.rare), strings.ContainsRune(usualSigns, r):
		return rareScore
	case unicode.IsLetter(r):
		return foreignScore
	}
	return oddScore
}

const usualSigns = "°µ²³€£¢§±×÷¼½¾‰©•´·–—‘’“”„«»…№®™\u00a0"

func (l language) isEveryday(r rune) bool {
	code, err := l.wide.NewEncoder().String(string(r))
	if err != nil || len(code) != 2 {
		return false
	}
	n := int(code[0])<<8 | int(code[1])
	isExtension := code[0] >= 0xb0 && code[1] < 0xa1 && l.wide != traditionalchinese.Big5 // which Windows has added
	holds := func(span [2]int) bool { return n >= span[0] && n <= span[1] }
	return !isExtension && slices.ContainsFunc(l.everyday, holds)
}
