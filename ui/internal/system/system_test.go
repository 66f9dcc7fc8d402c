package system

import (
	"context"
	"encoding/xml"
	"errors"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
	"unicode/utf16"
)

// awkwardName has what PowerShell, AppleScript, a shell or markup would act on.
const awkwardName = "Tank $(1+1) `b` “c” \"d\" \\ <a href='e'>R&D</a> 100%"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// power is a desktop that takes some time to answer, heeds no context, and may refuse.
type power struct {
	None
	delay time.Duration

	mu      sync.Mutex
	refusal error
	held    []Need
}

func (p *power) Hold(_ context.Context, need Need) (func(), error) {
	time.Sleep(p.delay)
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.refusal != nil {
		return nil, p.refusal
	}
	p.held = append(p.held, need)
	return func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.held = p.held[1:]
	}, nil
}

func (p *power) expect(t *testing.T, after time.Duration, held ...Need) {
	t.Helper()
	time.Sleep(after)
	synctest.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	if !slices.Equal(p.held, held) {
		t.Errorf("it holds %v, not %v", p.held, held)
	}
}

func TestTheKeeperFollowsTheNeedAndAsksAgainAfterARefusal(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, told := &power{refusal: errors.New("no")}, make(chan error, 10)
		k := Keep(p, func(err error) { told <- err })
		k.Want(NeedOf(true, false))
		p.expect(t, 3*askAgain)
		if len(told) != 1 || !errors.Is(<-told, p.refusal) {
			t.Error("the refusal was not told once")
		}
		p.mu.Lock()
		p.refusal = nil
		p.mu.Unlock()
		p.expect(t, askAgain, Awake)
		if len(told) != 1 || <-told != nil {
			t.Error("the refusal's end was not told")
		}
		k.Want(NeedOf(true, true))
		p.expect(t, 0, FullSpeed)
		k.Want(NeedOf(false, false))
		p.expect(t, 0)
		k.Want(Awake)
		p.expect(t, 0, Awake)
		k.Close()
		p.expect(t, 0)
	})
}

func TestAServiceThatHangsHoldsNothingUpAndWhatItGrantsLateIsGivenBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, start := &power{delay: time.Hour}, time.Now()
		d := guarded{p, patience}
		if _, err := d.Hold(t.Context(), Awake); !errors.Is(err, errSilent) {
			t.Error(err)
		}
		k := Keep(d, func(error) {})
		for _, need := range []Need{Awake, Nothing, FullSpeed, Awake} {
			k.Want(need)
			synctest.Wait()
		}
		k.Close()
		if took := time.Since(start); took != patience {
			t.Errorf("it took %v", took)
		}
		p.expect(t, 2*time.Hour)
	})
}

// busy is a desktop that answers nothing until a time, and then tells at once of a shutdown.
type busy struct {
	None
	until time.Time
}

func (b busy) WatchEnd(ctx context.Context, end func()) (func(), error) {
	if time.Now().Before(b.until) {
		<-ctx.Done()
		return nil, ctx.Err()
	}
	end()
	return func() {}, nil
}

func TestADesktopThatIsBusyAtFirstStillTellsOfAShutdown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, finished := UntilEnd(t.Context(), guarded{busy{until: time.Now().Add(time.Minute)}, patience})
		defer finished()
		time.Sleep(2 * time.Minute)
		if ctx.Err() == nil {
			t.Error("it was not asked again")
		}
	})
}

func TestLongTextIsCutBetweenCharacters(t *testing.T) {
	for text, want := range map[string]string{"abcde": "abcde", "abcdef": "abcd…", "abc🔥d": "abc…", "ab🔥cd": "ab🔥…"} {
		buffer := slices.Repeat([]uint16{'x'}, 6)
		fillUTF16(buffer, text)
		if got, _, ended := strings.Cut(string(utf16.Decode(buffer)), "\x00"); got != want || !ended {
			t.Errorf("%q became %q", text, got)
		}
	}
}

func TestTheLidIsPutInWords(t *testing.T) {
	for lid, want := range map[Lid]string{
		{}:                    "Closing a laptop's lid usually puts it to sleep",
		{OnMains: LidIgnored}: "Closing a laptop's lid usually",
		{OnMains: LidIgnored, OnBattery: LidIgnored}:     "Closing the lid does not stop logging.",
		{OnMains: LidIgnored, OnBattery: LidSleeps}:      "does not stop logging. On battery, it puts this computer to",
		{OnMains: LidShutsDown, OnBattery: LidShutsDown}: "shuts this computer down, which stops logging. The system",
	} {
		if got := lid.Words(); !strings.Contains(got, want) {
			t.Errorf("%v: %s", lid, got)
		}
	}
}

func TestAMacsLogInJobKeepsEachWordOfItsCommand(t *testing.T) {
	command := []string{"/Applications/Flipdeck.app/Contents/MacOS/flipdeck", "--tray", awkwardName}
	var job struct {
		Words []string `xml:"dict>array>string"`
	}
	must(t, xml.Unmarshal([]byte(launchAgent(command)), &job))
	if !slices.Equal(job.Words, command) {
		t.Errorf("%q", job.Words)
	}
}

// checkLogIn turns log-in on and off. Between the two it calls turnOff, which does what the system's settings do.
func checkLogIn(t *testing.T, command []string, turnOff func()) {
	d := Native()
	expect := func(command []string, want LogIn) {
		t.Helper()
		if got, err := d.LogIn(t.Context(), command); got != want || err != nil {
			t.Errorf("%v, not %v: %v", got, want, err)
		}
	}
	expect(command, StartsNothing)
	must(t, d.SetLogIn(t.Context(), nil))
	must(t, d.SetLogIn(t.Context(), command))
	expect(command, StartsThis)
	expect([]string{command[0], "--tray", "another.flipdeck"}, StartsAnother)
	turnOff()
	expect(command, StartsNothing)
	must(t, d.SetLogIn(t.Context(), command))
	expect(command, StartsThis)
	must(t, d.SetLogIn(t.Context(), nil))
	expect(command, StartsNothing)
}
