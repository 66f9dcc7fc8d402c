package engine

import (
	"context"
	"reflect"
	"slices"
	"syscall"
	"time"

	"flipdeck/engine/driver"
	"flipdeck/engine/internal/delta"
	"flipdeck/engine/internal/door"
	"flipdeck/engine/line"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// changes are the requests that another process can make, and for which history names the user.
func changes() []any {
	return []any{
		AcknowledgeWith{},
		Acknowledge{},
		BeginTestMessage{},
		CancelCommands{},
		DecodeAgain{},
		DespiteFit{},
		Discover{},
		Forward{},
		&gather{},
		ImportDevices{},
		KeepMasterInFile{},
		Packing{},
		RemoveDestination{},
		RemoveDevice{},
		RemoveNetwork{},
		RemoveProfile{},
		RemoveRule{},
		RemoveSchedule{},
		RemoveView{},
		RenameSite{},
		ReplaceDevice{},
		Restore{},
		Retention{},
		RevealKey{},
		RotateKeys{},
		Rotation{},
		SaveDevices{},
		SaveDevice{},
		SaveNetwork{},
		SaveNote{},
		SaveProfileDespiteRules{},
		SaveProfile{},
		SaveRule{},
		SaveSchedule{},
		SaveView{},
		SendImage{},
		Send{},
		SetDestination{},
		SetDiscoveryKey{},
		SetProtos{},
		Shelve{},
		StopDecoding{},
		StopUpdate{},
		TrustClock{},
		Unmute{},
	}
}

// trifles are the rest of what another process can ask for: requests that history leaves out, and errands.
func trifles() []any {
	return []any{
		backedUp{},
		endSweep{},
		ForeseeRules{},
		forgetSecrets{},
		Inspect{},
		ReadTraffic{},
		Retry{},
		stopDiscovery{},
		tryBroker{},
		Watch{},
	}
}

// typedErrors are those that callers look for with errors.As. For errors.Is, only one with its own Is has to be here.
func typedErrors() []any {
	return []any{&Misfit{}, &RulesError{}, &line.Fault{}, &line.Doubt{}, &profile.Error{}, syscall.Errno(0)}
}

// errand is long work that a request cannot do, since it must keep off the engine's goroutine. It runs in the engine's
// process, so the requests that it is made of need not cross. Like a request, it gives its results through Into.
type errand interface {
	run(ctx context.Context, e Doer) error
}

// runErrand runs an errand where the engine is, and waits for its end.
func runErrand(ctx context.Context, e Doer, work errand) error {
	if remote, ok := e.(*Remote); ok {
		return remote.ask(ctx, work, nil)
	}
	return work.run(ctx, e)
}

// The messages of a client.
type (
	call struct {
		ID     int
		What   any // a Request or an errand
		InTurn bool
	}
	cancelCall struct{ ID int }
)

// The messages of a runner, besides its snapshots.
type (
	welcome  struct{ Run string } // which tells this run of the site from any other
	farewell struct{ Why error }
	waiting  struct{ ID int } // for the keyring
	answer   struct {
		ID     int
		Result any
		Err    error
	}
	// ending is what a request's channel gets.
	ending struct {
		ID    int
		Value any
	}
)

// The kinds of frame.
const (
	messageFrame byte = iota
	snapshotFrame
	pulseFrame
)

const (
	// conversation counts changes to what the messages mean. The layout of their types is compared besides.
	conversation = "1"

	largestRequest = 64 << 20 // which holds the largest backup
	largestReply   = 256 << 20
	// inMemory is how many times the largest size a message may take up, once it has been decoded.
	inMemory = 4

	pulseEvery = time.Second
	// silenceLimit is how long a runner may send nothing, or a client take nothing, before the other gives it up.
	silenceLimit = 10 * time.Second
)

// language is how two processes talk.
type language struct {
	*delta.Codec
	version string
}

func newLanguage() (language, error) {
	asked := slices.Concat(changes(), trifles())
	types := slices.Concat(asked, typedErrors(), []any{
		&Snapshot{},
		call{},
		cancelCall{},
		welcome{},
		farewell{},
		waiting{},
		answer{},
		ending{},
	})
	for _, what := range asked {
		_, o := prepared(what)
		if o.result.IsValid() {
			types = append(types, o.result.Interface())
		}
		if o.end.IsValid() {
			types = append(types, reflect.Zero(o.end.Type().Elem()).Interface())
		}
	}
	for _, p := range Protocols() {
		for _, detail := range p.Details {
			types = append(types, detail)
		}
	}
	codec, err := delta.New(types...)
	if err != nil {
		return language{}, err
	}
	return language{codec, conversation + "-" + codec.Layout()}, nil
}

func placeOf(site string) door.Place { return door.Place{Site: site, File: storage.SocketOf(site)} }

// outlets are the ways in which a request gives something back. Either may be missing.
type outlets struct {
	result reflect.Value // the pointer Into, or the request itself if that is a pointer
	end    reflect.Value // a channel that gets one value, some time after the answer
}

// plain returns a request without its DespiteFit.
func plain(what any) any {
	if forced, ok := what.(DespiteFit); ok {
		return plain(forced.Request)
	}
	return what
}

func outletsOf(what any) (o outlets) {
	v := reflect.ValueOf(plain(what))
	if v.Kind() == reflect.Pointer {
		return outlets{result: v}
	}
	if v.Kind() != reflect.Struct {
		return o
	}
	for field, value := range v.Fields() {
		switch {
		case field.Name == "Into":
			o.result = value
		case field.Type.Kind() == reflect.Chan:
			o.end = value
		}
	}
	return o
}

// prepared returns a request that has come from another process with outlets in this one.
func prepared(what any) (any, outlets) {
	if forced, ok := what.(DespiteFit); ok {
		inner, o := prepared(forced.Request)
		forced.Request, _ = inner.(Request)
		return forced, o
	}
	v := reflect.ValueOf(what)
	if v.Kind() != reflect.Struct {
		return what, outletsOf(what)
	}
	own := reflect.New(v.Type()).Elem()
	own.Set(v)
	var o outlets
	for field, value := range own.Fields() {
		switch {
		case field.Name == "Into":
			o.result = reflect.New(field.Type.Elem())
			value.Set(o.result)
		case field.Type.Kind() == reflect.Chan:
			o.end = reflect.MakeChan(reflect.ChanOf(reflect.BothDir, field.Type.Elem()), 1)
			value.Set(o.end)
		}
	}
	return own.Interface(), o
}

// lostEnding returns what a request's channel gets if the runner is lost before it has told the end, or nil if nothing
// is known for that kind of channel.
func lostEnding(channel reflect.Type) any {
	switch reflect.Zero(channel.Elem()).Interface().(type) {
	case driver.Outcome:
		return Unheard()
	case *driver.Search:
		return &driver.Search{Over: true, Err: ErrUnknownFate}
	case *driver.Update:
		return &driver.Update{Over: true, Err: ErrUnknownFate}
	}
	return nil
}
