package line

import (
	"io/fs"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestEveryStateWithEveryAction(t *testing.T) {
	// The columns are Start, Open, Close, Stop, Reset, Opened, Lost, Reconnect and Closed.
	for state, row := range map[State][9]State{
		Stopped: {Started, Error, Error, Error, Stopped, Stopped, Stopped, Stopped, Stopped},
		Started: {Error, Opening, Error, Stopped, Stopped, Started, Started, Started, Started},
		Opening: {Error, Error, Closing, Error, Stopped, Open, Failed, Opening, Opening},
		Open:    {Error, Error, Closing, Error, Stopped, Open, Failed, Open, Open},
		Failed:  {Error, Opening, Closing, Error, Stopped, Failed, Failed, Opening, Failed},
		Closing: {Error, Error, Closing, Error, Stopped, Closing, Closing, Closing, Started},
		Error:   {Error, Error, Error, Error, Stopped, Error, Error, Error, Error},
	} {
		for action, want := range row {
			if got := state.After(Action(action)); got != want {
				t.Errorf("%v after action %d is %v; want %v", state, action, got, want)
			}
		}
	}
}

func TestAMissingPortIsToldFromAForbiddenOne(t *testing.T) {
	s := Settings{Endpoint: filepath.Join(t.TempDir(), "ttyUSB9"), Baud: 9600, Parity: NoParity, StopBits: 1}
	_, err := Dial(t.Context(), s)
	if FaultOf(s, err).Word != "Unplugged" || !strings.Contains(err.Error(), "no adapter") {
		t.Error(err)
	}
	f := openFault(s.Endpoint, fs.ErrPermission)
	if f.Word != "No permission" || !strings.Contains(f.Advice, groupOf(s.Endpoint)) {
		t.Error(f)
	}
}

func TestSettingsAreCheckedAndGiveTheByteTime(t *testing.T) {
	s := Settings{Endpoint: "tcp://gateway:4001", Baud: 1200, Parity: EvenParity, StopBits: 2}
	if err := s.Check(); err != nil || s.ByteTime() != 10*time.Millisecond {
		t.Error(err, s.ByteTime())
	}
	for _, s.Endpoint = range []string{"", "tcp://gateway", "udp://:1", "tcp://a:99999", "http://a:80"} {
		if s.Check() == nil {
			t.Errorf("%q was accepted", s.Endpoint)
		}
	}
}
