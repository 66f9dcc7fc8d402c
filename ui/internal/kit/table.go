package kit

// RowHeight is the height of a table's rows.
const RowHeight = 32

// Column is a column of a table. Those with a Share divide the width that the others leave, and the zero Column is
// left out.
type Column struct {
	Title        string
	Width, Share float32
}

// Cells cuts a row into the cells of some columns.
func Cells(row Box, columns []Column) []Box {
	const gap = 12
	row = row.Inset(16, 0)
	spare := row.W + gap
	var shares float32
	for _, c := range columns {
		if c != (Column{}) {
			spare = spare - c.Width - gap
			shares += c.Share
		}
	}
	cells := make([]Box, len(columns))
	for i, c := range columns {
		cells[i] = row.CutLeft(c.Width + max(spare, 0)*c.Share/max(shares, 0.01))
		if c != (Column{}) {
			row.CutLeft(gap)
		}
	}
	return cells
}

// Heading draws the titles of some columns across the top of an area, and takes their room from it.
func (p *Pen) Heading(area *Box, columns []Column) {
	row := area.CutTop(RowHeight)
	for i, cell := range Cells(row, columns) {
		p.Left(columns[i].Title, cell, Bold(Label), p.Muted)
	}
	p.Rule(row.CutBottom(1))
}

// Rows draws those of some rows that are in view, from the top of an area, and takes the room of all from it.
func (p *Pen) Rows(area *Box, count int, columns []Column, draw func(i int, row Box, cells []Box)) {
	p.TallRows(area, count, RowHeight, columns, draw)
}

// TallRows is Rows with a height of their own.
func (p *Pen) TallRows(area *Box, count int, height float32, columns []Column, draw func(i int, row Box, cells []Box)) {
	for i := range count {
		row := area.CutTop(height)
		if p.Shows(row) {
			if i > 0 {
				p.Fill(Box{row.X, row.Y, row.W, 1}, p.Inset)
			}
			draw(i, row, Cells(row, columns))
		}
	}
}

// Table draws a card with a heading, and a pane of rows under it.
func (p *Pen) Table(b Box, columns []Column, rows *Pane) {
	p.Card(b)
	b = b.Inset(1, 1)
	p.Heading(&b, columns)
	b.CutBottom(3)
	p.Place(rows, b)
}
