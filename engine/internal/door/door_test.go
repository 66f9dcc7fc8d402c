package door

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"
)

func newPlace(t *testing.T) Place {
	folder, err := os.MkdirTemp("", "") //nolint:usetesting // Wine fails the removal that TempDir insists on
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(folder) })
	site := filepath.Join(folder, "site")
	if err := os.WriteFile(site, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	return Place{Site: site, File: site + "-socket"}
}

// meet returns both ends of a connection, which have greeted each other.
func meet(t *testing.T, p Place) (runner, client *Conn) {
	l, err := Listen(p)
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	if runtime.GOOS == "windows" {
		// Wine gives the first caller the instance that only holds the pipe's name. On Windows this call times out.
		if first, err := dial(p); err == nil {
			_ = first.Close()
		}
	}
	greeted := make(chan error, 1)
	go func() {
		var err error
		runner, err = l.Accept()
		if err == nil {
			err = runner.Greet("1")
		}
		greeted <- err
	}()
	client, err = Dial(p)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(client.Greet("1"), <-greeted); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = errors.Join(runner.Close(), client.Close()) })
	return runner, client
}

func TestFramesPassAndTheSystemNamesThePeer(t *testing.T) {
	p := newPlace(t)
	runner, client := meet(t, p)
	if _, err := Dial(p); !errors.Is(err, ErrNobody) {
		t.Error("once the door is closed:", err)
	}
	peer, err := runner.Peer()
	if want := (Peer{Name: peer.Name, MayWrite: true, Owns: true, MayRead: true}); peer != want || peer.Name == "" {
		t.Error(peer, err)
	}
	large := bytes.Repeat([]byte("frame"), 1e5)
	go func() { _ = errors.Join(client.Write(7, large, time.Minute), client.Write(8, large[:11], time.Minute)) }()
	if kind, body, err := runner.Read(1<<20, time.Minute); kind != 7 || !bytes.Equal(body, large) {
		t.Error(kind, len(body), err)
	}
	if _, _, err := runner.Read(10, time.Minute); !errors.Is(err, ErrTooLarge) {
		t.Error(err)
	}
	if _, _, err := client.Read(10, time.Millisecond); !os.IsTimeout(err) {
		t.Error("a silent runner:", err)
	}
}
