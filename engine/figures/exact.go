package figures

import (
	"context"
	"math"
	"math/big"
	"slices"
	"strconv"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Summaries keep 15 digits, which is too few for a 64-bit integer. Where a signal has such numbers, its events are read
// for the digits of each figure but the mean.

// digits is a number as it was stored. The zero digits stand for none.
type digits struct {
	text  string
	exact *big.Rat
	near  float64
}

func digitsOf(e *record.Event, f record.Field) (d digits) {
	i := slices.IndexFunc(e.Values, func(v record.Value) bool { return v.Like(f) && !v.None })
	if i < 0 {
		return d
	}
	text := e.Values[i].Text
	near, err := strconv.ParseFloat(text, 64)
	if exact, ok := new(big.Rat).SetString(text); ok && err == nil {
		return digits{text, exact, near}
	}
	return d
}

// exactly gathers the digits of one interval.
type exactly struct {
	before, first, last, least, most digits
}

func (x *exactly) take(d digits) {
	if x.first.exact == nil {
		x.first, x.least, x.most = d, d, d
	}
	if d.exact.Cmp(x.least.exact) < 0 {
		x.least = d
	}
	if d.exact.Cmp(x.most.exact) > 0 {
		x.most = d
	}
	x.last = d
}

// restoreDigits gives their digits to a signal's figures in some rows, where those have been rounded.
func restoreDigits(ctx context.Context, history *storage.Reader, s storage.Signal, place int, rows []Row) error {
	const lookBack = 16
	first := slices.IndexFunc(rows, func(row Row) bool { return row.Figures[place].Marks&Rounded != 0 })
	if first < 0 {
		return nil
	}
	rows = rows[first:]
	earlier, err := history.Page(ctx, s.Series, storage.Span{To: rows[0].From, Backward: true}, lookBack)
	if err != nil {
		return err
	}
	var x exactly
	for i := 0; i < len(earlier) && x.last.exact == nil; i++ {
		x.last = digitsOf(&earlier[i], s.Field)
	}
	for _, row := range rows {
		x = exactly{before: x.last, last: x.last}
		carries := s.Holds() && x.before.exact != nil
		for e, err := range history.Scan(ctx, s.Series, storage.Span{From: row.From, To: row.To}) {
			if err != nil {
				return err
			}
			carries = carries && e.Time.After(row.From)
			if d := digitsOf(e, s.Field); d.exact != nil {
				x.take(d)
			}
		}
		if f := &row.Figures[place]; f.Marks&Rounded != 0 {
			x.restore(f, carries)
		}
	}
	return nil
}

// restore takes the mark Rounded away if it finds the digits of every figure but the mean.
func (x *exactly) restore(f *Figures, carries bool) {
	changeIsExact := !f.Change.Known || x.restoreChange(f)
	last := x.last
	mayNotHaveStood := f.Marks&(Gap|Outage) != 0 && x.first.exact != nil
	if carries {
		own := *x
		x.take(x.before)
		if mayNotHaveStood && x.least != own.least {
			x.least = digits{}
		}
		if mayNotHaveStood && x.most != own.most {
			x.most = digits{}
		}
		x.last = last
	}
	restored := []bool{changeIsExact, f.Last.restore(last), f.Min.restore(x.least), f.Max.restore(x.most)}
	if !slices.Contains(restored, false) {
		f.Marks &^= Rounded
	}
	if f.Min.digits != "" && f.Min.digits == f.Max.digits {
		f.Mean = f.Min
	}
}

// restoreChange works for a counter that has only counted.
func (x *exactly) restoreChange(f *Figures) bool {
	const rounding = 2e-14
	from := x.before
	if from.exact == nil {
		from = x.first
	}
	if from.exact == nil || f.Marks&(Reset|Wrapped) != 0 {
		return false
	}
	change := new(big.Rat).Sub(x.last.exact, from.exact)
	near, _ := change.Float64()
	if math.Abs(near-f.Change.Value) > math.Abs(x.last.near)*rounding { // as when its device has been replaced
		return false
	}
	decimals, _ := change.FloatPrec()
	f.Change = Number{Value: near, Known: true, digits: change.FloatString(decimals)}
	return true
}

// restore gives a number some digits if they are its own, and reports whether it now has all that it should.
func (n *Number) restore(d digits) bool {
	if n.Known && d.exact != nil && d.near == n.Value {
		n.digits = d.text
	}
	return !n.Known || n.digits != ""
}
