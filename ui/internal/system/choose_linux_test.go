package system

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/godbus/dbus/v5"

	"flipdeck/ui/internal/system/systemtest"
)

// portal is a stand-in that answers each request before its call returns, as a quick one may.
type portal struct {
	conn    *dbus.Conn
	asked   chan string
	answers chan []any // the bodies of its responses; with none it leaves the chooser open
}

func startPortal(t *testing.T, version uint32) *portal {
	p := &portal{asked: make(chan string, 10), answers: make(chan []any, 1)}
	conns := make(chan *dbus.Conn, 1)
	method := func(name string) any {
		return func(parent, title string, options map[string]dbus.Variant) (dbus.ObjectPath, *dbus.Error) {
			const request = portalPath + "/request/1/t"
			conn := <-conns
			conns <- conn
			p.asked <- fmt.Sprint(name, " ", parent, " ", title, " ", dbus.MakeVariant(options))
			if len(p.answers) > 0 {
				_ = conn.Emit(request+"other", portalRequest+".Response", answer(0, "file:///wrong")...)
				_ = conn.Emit(request, portalRequest+".Response", <-p.answers...)
			}
			return request, nil
		}
	}
	p.conn = systemtest.Start(t).Serve(systemtest.Service{
		Name: portalName, Interface: fileChooser().iface, Path: portalPath,
		Methods:    map[string]any{"OpenFile": method("OpenFile"), "SaveFile": method("SaveFile")},
		Properties: map[string]any{"version": version},
	})
	conns <- p.conn
	return p
}

func answer(outcome uint32, addresses ...string) []any {
	return []any{outcome, map[string]dbus.Variant{"uris": dbus.MakeVariant(addresses)}}
}

func TestThePortalChoosesAFileAndLeavesItAlone(t *testing.T) {
	p, path := startPortal(t, 3), filepath.Join(t.TempDir(), "50% of #1 ż?.csv")
	must(t, os.WriteFile(path, []byte("kept"), 0o600))
	for _, c := range []struct {
		choice Choice
		wants  []string
	}{
		{
			Choice{Title: "List", Folder: "/", Extensions: []string{".csv"}, Parent: 0xABC},
			[]string{"OpenFile x11:abc List", `"*.[cC][sS][vV]"`, "All files", "@ay [0x2f, 0x0]"},
		},
		{Choice{Purpose: SaveFile, Name: "a.csv"}, []string{"SaveFile", `"current_name": <"a.csv">`}},
		{Choice{Purpose: OpenFolder}, []string{"OpenFile", `"directory": <true>`}},
	} {
		p.answers <- answer(0, (&url.URL{Scheme: "file", Path: path}).String())
		if got, err := Native().Choose(t.Context(), c.choice); got != path || err != nil {
			t.Fatalf("%q, %v", got, err)
		}
		asked := <-p.asked
		for _, want := range c.wants {
			if !strings.Contains(asked, want) {
				t.Errorf("no %s in %s", want, asked)
			}
		}
	}
	filters := portalOptions(Choice{Extensions: []string{".csv"}})["filters"]
	if got := dbus.SignatureOf(filters).String(); got != "a(sa(us))" { // which the stand-in's library does not keep
		t.Errorf("filters are sent as %s", got)
	}
	if text, _ := os.ReadFile(path); string(text) != "kept" {
		t.Errorf("the file has %q", text)
	}
}

func TestCancelIsNoErrorAndAPortalThatFailsIsOne(t *testing.T) {
	p := startPortal(t, 2)
	for want, body := range map[string][]any{
		"<nil>":              answer(1),
		"could not be shown": answer(2),
		"not a file on this": answer(0, "smb://server/a.csv"),
		"length mismatch":    {"nonsense"},
	} {
		p.answers <- body
		if got, err := Native().Choose(t.Context(), Choice{}); got != "" || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%q, %v; want %s", got, err, want)
		}
		<-p.asked
	}
	if _, err := Native().Choose(t.Context(), Choice{Purpose: OpenFolder}); !errors.Is(err, ErrAbsent) {
		t.Errorf("a portal that knows no folders: %v", err)
	}
	go func() {
		<-p.asked
		_, _ = p.conn.ReleaseName(portalName)
	}()
	if _, err := Native().Choose(t.Context(), Choice{}); !strings.Contains(fmt.Sprint(err), "has stopped") {
		t.Errorf("a portal that goes away: %v", err)
	}
}
