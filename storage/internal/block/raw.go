package block

// The raw section is the number of parts, the parts, integers for the source of each row, a list of the leftovers of
// the rows that follow the recipe, and a list of the rows that are kept whole.
const (
	fromRecipe = iota // each part in turn, and then any leftovers that the parts did not take
	fromWhole
	fromNothing // Raw is nil
)

func appendRaw(out []byte, rows []Row, columns []*Column) []byte {
	recipe, fitting := inferRecipe(rows, columns)
	out = appendCount(out, len(recipe))
	for i := range recipe {
		out = appendPart(out, &recipe[i])
	}
	sources := make([]int64, len(rows))
	leftovers := make([][]byte, 0, len(fitting))
	var wholes [][]byte
	for row := range rows {
		switch next := len(leftovers); {
		case next < len(fitting) && fitting[next].row == row:
			leftovers = append(leftovers, append(fitting[next].leftovers, fitting[next].rest()...))
		case rows[row].Raw == nil:
			sources[row] = fromNothing
		default:
			sources[row] = fromWhole
			wholes = append(wholes, rows[row].Raw)
		}
	}
	out = appendIntegers(out, sources)
	out = appendList(out, leftovers)
	return appendList(out, wholes)
}

// raws is a raw section that has been read.
type raws struct {
	recipe            []part
	sources           []uint8  // by row
	indexes           []uint16 // by row: its place in the list of its source
	leftovers, wholes list
}

func readRaws(section []byte, rows int, columns []*Column) (*raws, error) {
	r := reader{rest: section}
	s := &raws{indexes: make([]uint16, rows)}
	s.recipe = r.recipe(columns)
	s.sources = readBounded[uint8](&r, rows, fromRecipe, fromNothing)
	var counts [fromNothing + 1]uint16
	for row, source := range s.sources {
		s.indexes[row] = counts[source]
		counts[source]++
	}
	s.leftovers = r.list(int(counts[fromRecipe]))
	s.wholes = r.list(int(counts[fromWhole]))
	return s, r.end()
}

// recipe reads the parts. None may share a column, or a small recipe could make a vast row.
func (r *reader) recipe(columns []*Column) (recipe []part) {
	used := make([]bool, len(columns))
	for range r.count(len(r.rest)) {
		p := r.part(columns)
		sharesColumn := p.column != nil && used[p.position]
		if r.failed || sharesColumn {
			r.fail()
			return nil
		}
		if p.column != nil {
			used[p.position] = true
		}
		recipe = append(recipe, p)
	}
	return recipe
}

// write appends the raw bytes of a row.
func (s *raws) write(out []byte, row int) ([]byte, error) {
	switch s.sources[row] {
	case fromNothing:
		return out, nil
	case fromWhole:
		return append(out, s.wholes.at(int(s.indexes[row]))...), nil
	}
	leftovers := s.leftovers.at(int(s.indexes[row]))
	for i := range s.recipe {
		p := &s.recipe[i]
		if p.explains(row) {
			out = p.write(out, row)
			continue
		}
		size, ok := p.storedSize(row, leftovers)
		if !ok {
			return nil, ErrDamaged
		}
		out = append(out, leftovers[:size]...)
		leftovers = leftovers[size:]
	}
	return append(out, leftovers...), nil
}
