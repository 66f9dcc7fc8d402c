package shake

import (
	"encoding/csv"
	"fmt"
	"strings"
)

func exportsAreWhole(m *model) error {
	for _, x := range m.exports {
		if err := x.isWhole(); err != nil {
			return err
		}
	}
	return nil
}

// heading is what no correction changes of an event's rows.
type heading struct{ network, kind string }

// isWhole counts rows, since an event that is decoded again meanwhile may be written as it was or as it is.
func (x exported) isWhole() error {
	const network, kind, fieldName = 1, 5, 8
	rows, err := csv.NewReader(strings.NewReader(x.text)).ReadAll()
	if err != nil {
		return err
	}
	written := map[heading]int{}
	for _, row := range rows[1:] {
		if !isRemark(row[fieldName]) {
			written[heading{row[network], row[kind]}]++
		}
	}
	least, most := x.rowsDue()
	for h := range most {
		if written[h] < least[h] || written[h] > most[h] {
			return fmt.Errorf("an export has %d rows of %v, and should have %d to %d", written[h], h, least[h], most[h])
		}
	}
	return nil
}

func (x exported) rowsDue() (least, most map[heading]int) {
	least, most = map[heading]int{}, map[heading]int{}
	before := map[int64]int{}
	for _, e := range x.before {
		before[e.id] = e.rows()
		most[heading{e.network, e.kind}] += e.rows()
	}
	for _, e := range x.after {
		least[heading{e.network, e.kind}] += min(before[e.id], e.rows())
		most[heading{e.network, e.kind}] += max(0, e.rows()-before[e.id])
	}
	return least, most
}

func (e event) rows() int {
	return max(1, len(those(e.fields, func(f field) bool { return !isRemark(f.name) })))
}

func isRemark(fieldName string) bool { return strings.HasPrefix(fieldName, "(") }
