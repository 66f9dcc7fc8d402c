package frame

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"flipdeck/engine"
	"flipdeck/ui/internal/home"
	"flipdeck/ui/internal/system"
)

const asRunner = "FLIPDECK_TEST_RUNS_HOME"

// TestMain lets a test run this binary as the process that runs a home's site, until its input ends.
func TestMain(m *testing.M) {
	folder := os.Getenv(asRunner)
	if folder == "" {
		os.Exit(m.Run())
	}
	if err := runSite(home.Home{Folder: folder}); err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
}

func runSite(h home.Home) error {
	if err := h.Make(); err != nil {
		return err
	}
	e, err := engine.Open(h.DefaultSite(), engine.Options{Keys: h.Keys()})
	if err != nil {
		return err
	}
	err = e.Share()
	if err == nil {
		fmt.Println("running")
		_, err = io.Copy(io.Discard, os.Stdin)
	}
	return errors.Join(err, e.Close())
}

// startRunner has another process run the user's default site, until stopRunner.
func (u *user) startRunner() {
	runner := exec.Command(os.Args[0])
	runner.Env = append(os.Environ(), asRunner+"="+filepath.Join(u.folder, "home"))
	input, inputErr := runner.StdinPipe()
	output, outputErr := runner.StdoutPipe()
	if err := errors.Join(inputErr, outputErr, runner.Start()); err != nil {
		u.t.Fatal(err)
	}
	if said, _ := bufio.NewReader(output).ReadString('\n'); said != "running\n" {
		u.t.Fatal(said)
	}
	u.stopRunner = func() {
		u.stopRunner = nil
		if err := errors.Join(input.Close(), runner.Wait()); err != nil {
			u.t.Error(err)
		}
	}
}

func newUserBesideRunner(t *testing.T) *user {
	u := newUserWith(t, &user{desktop: system.None{}, hasRunner: true})
	u.until("the site", func() bool { return u.frame.desk != nil })
	if !u.frame.desk.Elsewhere {
		t.Fatal("the window does not work through the runner")
	}
	return u
}

// hereAndElsewhere runs a test in a window that runs its site, and in one whose site another process runs.
func hereAndElsewhere(t *testing.T, test func(*testing.T, *user)) {
	t.Run("here", func(t *testing.T) { test(t, newUser(t)) })
	t.Run("elsewhere", func(t *testing.T) { test(t, newUserBesideRunner(t)) })
}

func TestAWindowRidesOutARestartOfItsRunnerAndCanTakeOver(t *testing.T) {
	_, port := serveTanks(t, 1, false)
	u := newUserBesideRunner(t)
	u.connect(port)
	u.request(engine.SaveDevice{Network: u.frame.desk.Engine().Latest().Networks[0].ID, Address: 1, Name: "Tank A"})
	u.see("1 of 1 device online")
	u.click("Traffic", "Frames")
	u.see("Received")
	if u.frame.logging() {
		t.Error("closing the window would ask whether to stop logging")
	}

	u.stopRunner()
	u.see("has stopped or does not answer", "0 of 1 device online", "Not logging")
	u.click("Network", "Tank A", "Device menu", "Pause device")
	u.see("nothing has been done")
	u.startRunner()
	u.miss("has stopped or does not answer")
	u.see("1 of 1 device online")

	u.stopRunner()
	u.click("Run it here")
	u.until("the site running here", u.frame.logging)
}
