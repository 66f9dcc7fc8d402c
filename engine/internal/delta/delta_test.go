package delta

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand"
	"os"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"testing/quick"
	"time"
)

type leaf struct {
	Flag   bool
	Small  int8
	Wide   uint64
	Number float32
	Text   string
	Bytes  []byte
	Pair   [2]int16
}

type named struct{ text string }

func (n *named) Disassemble() string { return n.text }

func (n *named) Assemble(text string) error {
	n.text = text
	return nil
}

type tree struct {
	Leaves []leaf
	byName map[string]*leaf
	next   *tree
	when   time.Time
	held   any
	names  []*named
	Err    error
	Done   chan<- int
}

type typed struct{ Cause error }

func (e *typed) Error() string { return "typed" }
func (e *typed) Unwrap() error { return e.Cause }

func newCodec(t testing.TB) *Codec {
	c, err := New(&tree{}, leaf{}, 0, &typed{}, syscall.Errno(0))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func random[T any](r *rand.Rand) T {
	v, _ := quick.Value(reflect.TypeFor[T](), r)
	return v.Interface().(T)
}

// changed returns a tree that shares all but one part with another.
func changed(r *rand.Rand, from *tree) *tree {
	to := *from
	switch r.Intn(10) {
	case 0:
		to.Leaves = random[[]leaf](r)
	case 1:
		to.Leaves = append(to.Leaves[:len(to.Leaves)/2:len(to.Leaves)/2], leaf{}, random[leaf](r))
	case 2:
		to.Leaves = [][]leaf{nil, {}, {{Bytes: []byte{}}}, {{}}}[r.Intn(4)]
	case 3:
		all := []map[string]*leaf{nil, {}, {"a": nil}, {"b": nil}, {"a": {}}, {"a": new(random[leaf](r))}}
		to.byName = all[r.Intn(len(all))]
	case 4:
		to.next = []*tree{nil, {}, changed(r, &tree{})}[r.Intn(3)]
	case 5:
		to.when = []time.Time{{}, time.Unix(r.Int63n(1e10), 7), time.Unix(-5, 0).UTC()}[r.Intn(3)]
	case 6:
		to.held = []any{nil, 0, r.Int(), leaf{}, random[leaf](r), (*tree)(nil)}[r.Intn(6)]
	case 7:
		to.names = []*named{{fmt.Sprint(r.Intn(5))}, nil, {"same"}}[r.Intn(3):]
	}
	return &to
}

func TestAStreamComesOutAsItWentInAndEarlierValuesStayAsTheyWere(t *testing.T) {
	c, r := newCodec(t), rand.New(rand.NewSource(1))
	encoder, decoder := c.Encoder(), c.Decoder(1<<20)
	var sent, got []any
	for now := (&tree{}); len(sent) < 3000; now = changed(r, now) {
		message, err := encoder.Encode(now)
		value, decodeErr := decoder.Decode(message)
		if err := errors.Join(err, decodeErr); err != nil {
			t.Fatal(err)
		}
		sent, got = append(sent, now), append(got, value)
	}
	for i := range sent {
		if !reflect.DeepEqual(sent[i], got[i]) {
			t.Fatalf("value %d: %+v; want %+v", i, got[i], sent[i])
		}
	}
}

func TestOnlyWhatHasChangedIsSentAndEqualTextsAreOnePointer(t *testing.T) {
	c := newCodec(t)
	encoder, decoder := c.Encoder(), c.Decoder(1<<20)
	long := strings.Repeat("x", 1000)
	var names []*named
	for step, most := range []int{2500, 20, 20} {
		now := &tree{Leaves: make([]leaf, 1000), names: []*named{{long}}}
		now.Leaves[3].Text = strings.Clone(long)
		now.Leaves[900].Wide = uint64(step)
		message, _ := encoder.Encode(now)
		value, err := decoder.Decode(message)
		if err != nil || len(message) > most {
			t.Fatalf("step %d: %d bytes, %v", step, len(message), err)
		}
		names = append(names, value.(*tree).names[0])
	}
	if names[0] != names[2] {
		t.Error("one text became two values")
	}
}

func TestErrorsKeepTheirWordsAndWhatIsAndAsFind(t *testing.T) {
	c := newCodec(t)
	_, missing := os.Open("no such file")
	sent := fmt.Errorf("first: %w", errors.Join(&typed{missing}, context.DeadlineExceeded, context.Canceled))
	message, _ := c.Encoder().Encode(&tree{Err: sent})
	value, err := c.Decoder(1 << 20).Decode(message)
	if err != nil {
		t.Fatal(err)
	}
	got := value.(*tree).Err
	for _, target := range []error{fs.ErrNotExist, context.Canceled, context.DeadlineExceeded} {
		if !errors.Is(got, target) {
			t.Errorf("it is not %v", target)
		}
	}
	_, isTyped := errors.AsType[*typed](got)
	if got.Error() != sent.Error() || !isTyped || errors.Is(got, fs.ErrPermission) {
		t.Error(got, isTyped)
	}
}

func TestWhatCannotCrossIsNamed(t *testing.T) {
	type withFunction struct{ Inner struct{ do func() } }
	_, err := New(withFunction{})
	if err == nil || !strings.Contains(err.Error(), "Inner: do: func() is not plain data") {
		t.Error(err)
	}
	c := newCodec(t)
	if _, err := c.Encoder().Encode(&tree{held: "text"}); err == nil || !strings.Contains(err.Error(), "string") {
		t.Error(err)
	}
	circle := &tree{}
	circle.next = circle
	if _, err := c.Encoder().Encode(circle); !errors.Is(err, errTooDeep) {
		t.Error(err)
	}
	message, _ := c.Encoder().Encode(&tree{Leaves: make([]leaf, 1e5)})
	if _, err := c.Decoder(1 << 20).Decode(message); !errors.Is(err, errTooLarge) {
		t.Errorf("%d bytes that stand for many more: %v", len(message), err)
	}
}

func TestTheLayoutChangesWithAField(t *testing.T) {
	layout := func(value any) string {
		c, _ := New(value)
		return c.Layout()
	}
	type inner struct{ A int }
	type outer struct{ In []inner }
	before := layout(outer{})
	{
		type inner struct{ B int }
		type outer struct{ In []inner }
		if after := layout(outer{}); after == before || after != layout(outer{}) {
			t.Error(before, after)
		}
	}
}

func FuzzDecode(f *testing.F) {
	c, r := newCodec(f), rand.New(rand.NewSource(2))
	now := &tree{Err: fmt.Errorf("%w", &typed{})}
	for range 20 {
		now = changed(r, now)
		message, _ := c.Encoder().Encode(now)
		f.Add(message)
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		value, err := c.Decoder(1 << 20).Decode(message)
		if err != nil {
			return
		}
		again, err := c.Encoder().Encode(value)
		if err == nil {
			_, err = c.Decoder(1 << 30).Decode(again)
		}
		if err != nil {
			t.Error(err)
		}
	})
}
