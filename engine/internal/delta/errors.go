package delta

import (
	"fmt"
	"reflect"
)

// relayed stands for an error whose type is not listed. errors.Is and errors.As find in it what they found in that.
type relayed struct {
	kind, text string
	causes     []error
}

func (r *relayed) Error() string   { return r.text }
func (r *relayed) Unwrap() []error { return r.causes }

// Is takes an error of the same type and words for the same, so that no sentinel has to be listed.
func (r *relayed) Is(target error) bool {
	return r.kind == fmt.Sprintf("%T", target) && r.text == target.Error()
}

func relay(err error) *relayed {
	r := &relayed{kind: fmt.Sprintf("%T", err), text: err.Error()}
	switch wrapper := err.(type) { //nolint:errorlint // this is one step of the chain
	case interface{ Unwrap() []error }:
		r.causes = wrapper.Unwrap()
	case interface{ Unwrap() error }:
		if cause := wrapper.Unwrap(); cause != nil {
			r.causes = []error{cause}
		}
	}
	return r
}

// held returns what an interface holds, as it will cross. It is not valid if the interface is nil.
func (c *Codec) held(holder reflect.Value) reflect.Value {
	v := holder.Elem()
	if !v.IsValid() || c.numbers[v.Type()] != 0 {
		return v
	}
	if err, isError := v.Interface().(error); isError {
		return reflect.ValueOf(relay(err))
	}
	return v
}
