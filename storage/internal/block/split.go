package block

// splitVals returns a column for each position, and how many values each row has. Joining that many of a row's values
// with commas gives its Vals, whatever they were.
func splitVals(rows []Row) (columns []*Column, counts []int64) {
	var builders []*columnBuilder
	counts = make([]int64, len(rows))
	for row := range rows {
		rest := rows[row].Vals
		for position, more := 0, rest != ""; more; position++ {
			if position == len(builders) {
				builders = append(builders, newColumnBuilder(len(rows)))
			}
			var value string
			value, rest, more = cutValue(rest)
			builders[position].set(row, value)
			counts[row]++
		}
	}
	for position, b := range builders {
		for row, count := range counts {
			if count <= int64(position) {
				b.set(row, absent)
			}
		}
		columns = append(columns, &b.Column)
	}
	return columns, counts
}

// cutValue cuts at the first comma that is neither quoted nor escaped.
func cutValue(vals string) (value, rest string, found bool) {
	quoted := false
	for i := 0; i < len(vals); i++ {
		switch c := vals[i]; {
		case c == '\\':
			i++
		case c == '"':
			quoted = !quoted
		case c == ',' && !quoted:
			return vals[:i], vals[i+1:], true
		}
	}
	return vals, "", false
}

type columnBuilder struct {
	Column
	indexes map[string]int32
}

func newColumnBuilder(rows int) *columnBuilder {
	b := &columnBuilder{indexes: map[string]int32{}}
	b.Item = make([]int32, rows)
	b.digits = numbers{mantissas: make([]int64, rows), places: make([]uint8, rows)}
	return b
}

func (b *columnBuilder) set(row int, value string) {
	if d, ok := parseDecimal(value); ok {
		b.Item[row] = Number
		b.digits.set(row, d)
		return
	}
	index, known := b.indexes[value]
	if !known {
		index = int32(len(b.Items))
		b.indexes[value] = index
		b.Items = append(b.Items, value)
	}
	b.Item[row] = index
}
