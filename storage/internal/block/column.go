package block

// Number is the Item of a row whose value is a plain decimal of up to 18 digits.
const Number = -1

// absent is the stored form of a value that an event does not have.
const absent = "[]"

// Column is the values at one position of every row. It belongs to its Block, and must not be changed.
type Column struct {
	Numbers []float64 // by row, where Item is Number: exactly strconv.ParseFloat of the stored form
	Item    []int32   // by row: Number, or an index in Items
	Items   []string  // the other stored forms, verbatim: "On", null, [], 1e-7, -0, huge integers

	digits numbers // by row, or empty if no row is a number
}

// Text returns the stored form of a row's value.
func (c *Column) Text(row int) string {
	if item := c.Item[row]; item != Number {
		return c.Items[item]
	}
	return string(c.digits.at(row).spell(make([]byte, 0, 64)))
}

func (c *Column) spell(out []byte, row int) []byte {
	if item := c.Item[row]; item != Number {
		return append(out, c.Items[item]...)
	}
	return c.digits.at(row).spell(out)
}

// fillNumbers is left until a caller wants the column itself, since spelling rows does not need it.
func (c *Column) fillNumbers() {
	c.Numbers = make([]float64, len(c.Item))
	c.digits.floats(c.Numbers)
}

func absentColumn(rows int) *Column {
	return &Column{Numbers: make([]float64, rows), Item: make([]int32, rows), Items: []string{absent}}
}

// appendColumn writes the number of items; if there are any, a list of them and integers for each row's Item; and
// then the numbers of the rows that have one.
func appendColumn(out []byte, c *Column) []byte {
	decimals := make([]decimal, 0, len(c.Item))
	indexes := make([]int64, len(c.Item))
	for row, item := range c.Item {
		indexes[row] = int64(item)
		if item == Number {
			decimals = append(decimals, c.digits.at(row))
		}
	}
	out = appendCount(out, len(c.Items))
	if len(c.Items) > 0 {
		items := make([][]byte, len(c.Items))
		for i, item := range c.Items {
			items[i] = []byte(item)
		}
		out = appendList(out, items)
		out = appendIntegers(out, indexes)
	}
	return appendNumbers(out, decimals)
}

func readColumn(section []byte, rows int) (*Column, error) {
	r := reader{rest: section}
	c := &Column{Items: r.items(r.count(rows))}
	if len(c.Items) == 0 {
		c.Item = make([]int32, rows)
		setAll(c.Item, Number)
		c.digits = r.numbers(rows, rows)
		return c, r.end()
	}
	c.Item = readBounded(&r, rows, Number, int32(len(c.Items)-1))
	count := 0
	for _, item := range c.Item {
		if item == Number {
			count++
		}
	}
	c.digits = r.numbers(count, rows)
	c.spreadDigits(count)
	return c, r.end()
}

func (r *reader) items(n int) []string {
	l := r.list(n)
	if r.failed || n == 0 {
		return nil
	}
	joined := string(l.joined)
	items := make([]string, n)
	for i := range items {
		items[i] = joined[l.bounds[i]:l.bounds[i+1]]
	}
	return items
}

// spreadDigits moves the first count decimals to the rows that are numbers.
func (c *Column) spreadDigits(count int) {
	for row := len(c.Item) - 1; count > 0; row-- {
		if c.Item[row] != Number {
			continue
		}
		count--
		d := c.digits.at(count)
		c.digits.set(count, decimal{})
		c.digits.set(row, d)
	}
}
