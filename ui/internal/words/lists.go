package words

import (
	"strings"

	"flipdeck/engine/devicelist"
)

// OtherSheets tells which of a workbook's lists has been read.
func OtherSheets(l devicelist.List) string {
	others := strings.Join(l.OtherSheets, "” or “")
	return "Only the sheet “" + l.Sheet + "” is read, and not “" + others + "”."
}
