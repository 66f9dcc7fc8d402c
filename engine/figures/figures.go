package figures

import (
	"math"
	"strings"
	"time"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// Figures sum up one signal over one interval. For a signal that holds, they are of all that stood in it, with a value
// from before it and without its outages and gaps. For any other they are of its events.
type Figures struct {
	Any   bool  // there was a value, or an event of a signal that is only that. If not, all but Marks is empty
	Count int64 // the events that had a value

	// Of a number. The Mean of one that holds is weighed by time.
	Mean, Min, Max, Last Number
	// Change is a counter's rise from its last number before the interval, across its resets and its wrap.
	Change Number
	// LikeCounter says that it never went back, and that any reset or wrap was rare among its steps up.
	LikeCounter bool

	State  string // the last
	States []Stay // of a state: one for each of its Field's, in that order

	Known time.Duration // for how long a signal that holds had a value
	Marks Marks
}

// Stay is how long a state stood, and how many events changed to it.
type Stay struct {
	State   string
	Length  time.Duration
	Entered int64
}

// Marks say why figures may not tell all that happened.
type Marks uint16

// The marks.
const (
	Gap        Marks = 1 << iota // events were or may have been lost
	Outage                       // the device was not heard
	NoValue                      // an event had no value
	Begins                       // history begins within the interval: nothing came before, or retention has taken it
	Unfinished                   // the interval is not over
	Reset                        // the counter began again from 0
	Wrapped                      // it passed the top of its type
	WentBack                     // it fell, which Change counts against it
	Rounded                      // a figure besides the mean has lost some of its digits
)

// String returns the marks in words, such as "events lost, counter reset".
func (m Marks) String() string {
	var words []string
	for i, word := range []string{
		"events lost", "not heard", "no value at times", "history begins", "not over yet",
		"counter reset", "counter wrapped", "went back", "rounded to 15 digits",
	} {
		if m&(1<<i) != 0 {
			words = append(words, word)
		}
	}
	return strings.Join(words, ", ")
}

func (m *Marks) addIf(mark Marks, so bool) {
	if so {
		*m |= mark
	}
}

func figuresOf(q *storage.Question, t *storage.Tally) Figures {
	f := Figures{Any: t.N > 0 || t.Held.Any, Count: t.N, Known: t.Held.Length}
	f.Marks.addIf(Gap, t.Lost)
	f.Marks.addIf(Outage, t.Silent)
	f.Marks.addIf(Begins, t.Begins)
	if q.Field.Name == "" {
		f.Any = t.Seen > 0
		f.Count = t.Seen
		return f
	}
	f.Marks.addIf(NoValue, t.Seen > t.N)
	switch {
	case !f.Any:
	case q.Field.Shape == record.State:
		f.takeStates(q.Field.States, t)
	default:
		f.takeNumbers(q, t)
	}
	return f
}

func (f *Figures) takeStates(names []string, t *storage.Tally) {
	f.States = make([]Stay, len(names))
	for i, name := range names {
		f.States[i].State = name
		if i < len(t.Held.States) {
			f.States[i].Length = t.Held.States[i].Length
			f.States[i].Entered = t.Held.States[i].Entered
		}
		if t.Ending == float64(i) {
			f.State = name
		}
	}
}

func (f *Figures) takeNumbers(q *storage.Question, t *storage.Tally) {
	least, mean, most := t.Min, t.Mean(), t.Max
	if t.Held.Any {
		least, mean, most = t.Held.Min, t.Held.Mean, t.Held.Max
	}
	f.Min, f.Max, f.Last = numberOf(least), numberOf(most), numberOf(t.Ending)
	f.Mean = meanOf(mean, least, most)
	f.Marks.addIf(Rounded, max(math.Abs(least), math.Abs(most), t.Rise.Size) >= exactBelow)

	stoodStill := q.Counter != nil && t.N == 0
	if t.Rise.Known || stoodStill {
		f.Change = differenceOf(t.Rise.By, t.Rise.Size)
	}
	const upsForEachFall = 10
	f.LikeCounter = t.Rise.Falls&storage.WentBack == 0 && t.Rise.Ups >= upsForEachFall*t.Rise.Downs
	f.Marks.addIf(Reset, t.Rise.Falls&storage.Reset != 0)
	f.Marks.addIf(Wrapped, t.Rise.Falls&storage.Wrapped != 0)
	f.Marks.addIf(WentBack, t.Rise.Falls&storage.WentBack != 0)
}
