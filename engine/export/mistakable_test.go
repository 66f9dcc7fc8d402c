package export

import (
	"strings"
	"testing"
)

func TestOnlyTextThatASpreadsheetWouldChangeIsMarked(t *testing.T) {
	for want, texts := range map[bool]string{
		true:  "SEP-1|Sept 2|MARCH1|1-Dec|3 Mar 2020|Okt-4|Mär 1|oct/4|(5)|$5|.5|1 PM|7 a|1E5|3-4|=A1",
		false: "Sep|Separator 1|Tank 1|P1|E1|1A|line1|SEP-1 inlet|Pump A|m3|true|",
	} {
		for text := range strings.SplitSeq(texts, "|") {
			if mistakable(text) != want {
				t.Errorf("%q: %v", text, !want)
			}
		}
	}
}
