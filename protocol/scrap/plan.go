package scrap

import "flipdeck/protocol/internal/polling"

// Plan reads some values in as few requests as a node permits, and never splits a value between two.
// It reads across the cells between them until that is refused, and then halves the read until it knows why.
type Plan struct{ reads polling.Plan }

// NewPlan returns a plan for values that do not overlap. It never touches a cell that is known not to be readable.
func NewPlan(values []Span, readable func(cell uint8) bool) *Plan {
	var spans []polling.Span
	for _, s := range values {
		spans = append(spans, polling.Span{First: int(s.First), Last: int(s.Last)})
	}
	return &Plan{*polling.NewPlan(spans, polling.Limits{
		Longest:   maxRead,
		WidestGap: TableSize,
		Readable:  func(cell int) bool { return readable(uint8(cell)) },
	})}
}

func cellsIn(s polling.Span) Span { return Span{uint8(s.First), uint8(s.Last)} }

// Begin starts a round, unless one is under way.
func (p *Plan) Begin() { p.reads.Begin() }

// Next returns the next read of the round, if one is left. It is the same until Done or Refused is called.
func (p *Plan) Next() (Span, bool) {
	next, ok := p.reads.Next()
	return cellsIn(next), ok
}

// Done records that the read was answered.
func (p *Plan) Done() { p.reads.Done() }

// Refused records that the read was refused.
func (p *Plan) Refused() { p.reads.Refused() }

// Refusals returns the values that the node has refused.
func (p *Plan) Refusals() (values []Span) {
	for _, s := range p.reads.Refusals() {
		values = append(values, cellsIn(s))
	}
	return values
}

// Retry has the next round ask again for the values that were refused.
func (p *Plan) Retry() { p.reads.Retry() }
