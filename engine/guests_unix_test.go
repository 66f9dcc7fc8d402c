//go:build unix

package engine_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/storage"
)

// secondUser is an id, of a user and of a group, that need not have an account.
const secondUser = 54321

// asSecondUser returns a function that runs Flipdeck's commands on the plant's site as another user, in some groups.
func (p *plant) asSecondUser() func(groups []uint32, args ...string) (output string, ok bool) {
	if os.Geteuid() != 0 {
		p.t.Skip("only root can become a second user")
	}
	home := filepath.Join(p.folder, "second")
	program := filepath.Join(p.folder, "flipdeck")
	check(errors.Join(
		os.Chmod(filepath.Dir(p.folder), 0o755), os.Chmod(p.folder, 0o755),
		os.Mkdir(home, 0o700), os.Chown(home, secondUser, secondUser),
		os.WriteFile(filepath.Join(home, "phrase"), []byte("passphrase"), 0o644),
		os.WriteFile(program, must(os.ReadFile(must(os.Executable()))), 0o755),
	))
	return func(groups []uint32, args ...string) (string, bool) {
		c := exec.Command(program, append(args, "--site", p.path())...)
		c.Dir = home
		c.Env = []string{asProgram + "=1", "HOME=" + home}
		c.SysProcAttr = &syscall.SysProcAttr{
			Credential: &syscall.Credential{Uid: secondUser, Gid: secondUser, Groups: groups},
		}
		output, err := c.CombinedOutput()
		return string(output), err == nil
	}
}

func TestASecondUserOperatesOnlyASiteThatTheyMayWriteAndSeesKeysOnlyOfTheirOwn(t *testing.T) {
	p, m := sharedPlant(t)
	flipdeck := p.asSecondUser()
	const operators = 54322
	inGroup := []uint32{operators}
	expect := func(groups []uint32, wantOK bool, says, command string) {
		t.Helper()
		if output, ok := flipdeck(groups, strings.Fields(command)...); ok != wantOK || !strings.Contains(output, says) {
			t.Errorf("%s: %v, %q", command, ok, output)
		}
	}
	const send = "send --network line1 --address 1 SetLimit high="
	const backUp = "keys backup keys.age --passphrase-file phrase"
	check(errors.Join(os.Chown(p.path(), 0, operators), os.Chmod(p.path(), 0o664)))
	expect(nil, false, "only those who may write to the site's file", send+"1")
	expect(nil, true, "line1", "network list")

	expect(inGroup, true, "was delivered", send+"2")
	expect(inGroup, false, "only for the owner", backUp)
	expect(inGroup, false, "reads no files for you", "protos "+must(filepath.Abs("testdata/protos")))
	p.expect("what the meter got", m.received(), "[2.0]")
	p.expect("who sent it", p.deeds(1, 1), "[user 54321: Send SetLimit]")
	check(p.Do(m.limitCommand("3")))
	p.expect("the runner's own user", p.deeds(1, 2)[1], "root: Send SetLimit")

	check(os.Chown(p.path(), secondUser, 0))
	expect(nil, true, "1 device", backUp)
	info := must(os.Stat(filepath.Join(p.folder, "second", "keys.age")))
	p.expect("whose the backup is", info.Sys().(*syscall.Stat_t).Uid, secondUser)
}

// knock connects to the plant's socket, and returns the runner's greeting.
func (p *plant) knock() (net.Conn, string) {
	link := filepath.Join(must(os.MkdirTemp("/tmp", "")), "socket") // the test's own folder may have too long a path
	check(os.Symlink(storage.SocketOf(p.path()), link))
	conn := must(net.Dial("unix", link))
	check(errors.Join(os.RemoveAll(filepath.Dir(link)), conn.SetDeadline(time.Now().Add(20*time.Second))))
	p.t.Cleanup(func() { _ = conn.Close() })
	return conn, must(bufio.NewReader(conn).ReadString('\n'))
}

func TestARunnerTurnsAwayWhatItCannotTakeAndWaitsForNobody(t *testing.T) {
	p, _ := sharedPlant(t)
	for sent, says := range map[string]string{
		"\x00\xff\xff\xff\xff":         "the request is too large",
		"\x00\x00\x00\x00\x02\x07\x07": "the message is malformed",
	} {
		conn, greeting := p.knock()
		must(io.WriteString(conn, greeting+sent))
		p.expect(says, strings.Contains(string(must(io.ReadAll(conn))), says), true)
	}
	conn, _ := p.knock()
	must(io.WriteString(conn, "flipdeck 0-other\n"))
	p.expect("what another version is sent", len(must(io.ReadAll(conn))), 0)

	stalled, greeting := p.knock()
	must(io.WriteString(stalled, greeting))
	r := p.connect()
	for i := range 40 { // more than the stalled one's socket holds
		source := fmt.Sprint(meterProfile, "# ", i, strings.Repeat("x", 20_000))
		check(r.Do(engine.SaveProfile{Profile: parsed(source)}))
	}
	check(p.Close())
}

func TestAClientRefusesARunnerOfAnotherVersion(t *testing.T) {
	t.Parallel()
	folder := must(os.MkdirTemp("/tmp", ""))
	defer func() { check(os.RemoveAll(folder)) }()
	path := filepath.Join(folder, "site.flipdeck")
	holder := must(engine.Open(path, engine.Options{}))
	defer holder.Close()
	listener := must(net.Listen("unix", storage.SocketOf(path)))
	defer listener.Close()
	go func() {
		conn := must(listener.Accept())
		defer conn.Close()
		must(io.WriteString(conn, "flipdeck 99-next\n"))
		must(io.ReadAll(conn))
	}()
	_, err := engine.Attach(t.Context(), path, engine.Options{}, 0)
	if !errors.Is(err, engine.ErrOtherVersion) || !errors.Is(err, storage.ErrInUse) {
		t.Error(err)
	}
}

func TestARemoteOutlastsARunnerThatIsKilledAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	flipdeck, site := program(t)
	port := filepath.Join(t.TempDir(), "absent")
	check(flipdeck("network", "add", "line1", "--protocol", "scrap", "--endpoint", port).Run())
	runner := started(t, flipdeck("run"))
	var r *engine.Remote
	soon(t, "the runner", func() bool {
		r, _ = engine.Connect(site)
		return r != nil
	})
	defer r.Close()
	node := "name = 'node'\nprotocol = 'scrap'\n[[cell]]\nname = 'x'\nindex = 1\ntype = 'u8'\naccess = 'rw'"
	check(r.Do(engine.SaveProfile{Profile: parsed(node)}))
	check(r.Do(engine.SaveDevice{Network: r.Latest().Networks[0].ID, Address: 1, Profiles: "node"}))
	outcome := make(chan driver.Outcome, 1)
	device := r.Latest().Networks[0].Devices[0].ID
	check(r.Do(engine.Send{Device: device, Command: "write", Arguments: map[string]string{"x": "1"}, Outcome: outcome}))

	check(runner.Process.Signal(syscall.SIGSTOP))
	var status syscall.WaitStatus
	must(syscall.Wait4(runner.Process.Pid, &status, syscall.WUNTRACED, nil))
	time.AfterFunc(500*time.Millisecond, func() { check(runner.Process.Kill()) })
	if err := r.Do(engine.RenameSite{Name: "Never"}); !errors.Is(err, engine.ErrUnknownFate) {
		t.Error(err)
	}
	if o := <-outcome; o != engine.Unheard() {
		t.Error(o)
	}
	_ = runner.Wait()
	must(os.Lstat(storage.SocketOf(site))) // which the next runner has to replace

	started(t, flipdeck("run"))
	soon(t, "the next runner", func() bool { return r.Do(engine.Retry{}) == nil })
	if s := r.Latest(); s.Name == "Never" || s.Networks[0].Devices[0].Command != nil {
		t.Error("a request was repeated:", s.Name, s.Networks[0].Devices[0].Command)
	}
}

func TestARemoteGivesUpOnARunnerThatHangsAndGoesOnWhenItWakes(t *testing.T) {
	t.Parallel()
	flipdeck, site := program(t)
	check(flipdeck("network", "add", "line1", "--endpoint", filepath.Join(t.TempDir(), "absent")).Run())
	runner := started(t, flipdeck("run"))
	var r *engine.Remote
	soon(t, "the runner", func() bool {
		r, _ = engine.Connect(site)
		return r != nil
	})
	defer r.Close()
	web := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		check(runner.Process.Signal(syscall.SIGSTOP))
		<-r.Lost()
	}))
	defer web.Close()
	to := hook()
	to.Secret = web.URL
	if err := engine.SendTestMessage(t.Context(), r, to); !errors.Is(err, engine.ErrUnknownFate) {
		t.Error(err)
	}
	<-r.Lost()
	if away := r.Latest().Away; !errors.Is(away, engine.ErrNobodyRuns) {
		t.Error(away)
	}
	if err := r.Do(engine.RenameSite{Name: "Never"}); !errors.Is(err, engine.ErrAway) {
		t.Error(err)
	}
	check(runner.Process.Signal(syscall.SIGCONT))
	soon(t, "its return", func() bool { return r.Do(engine.Retry{}) == nil })
	if s := r.Latest(); s.Name == "Never" || s.ReadOnly {
		t.Error(s.Name, s.ReadOnly)
	}
}
