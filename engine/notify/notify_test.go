package notify

import (
	"context"
	"crypto/tls"
	"encoding/pem"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"flipdeck/engine/notify/notifytest"
	"flipdeck/storage"
)

func raised() Message {
	return Message{
		ID: "A1", State: Raised, Time: time.Date(2026, 3, 29, 0, 59, 59, 250e6, time.UTC), Site: "Riverside",
		Text: "level above 90 %", Alarm: 12, Network: "line1", Address: 18, Device: "Tank B", Value: "93.4 %",
	}
}

func parcel(messages ...Message) Parcel { return Parcel{Messages: messages, Now: messages[0].Time} }

func expectIn(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is not in %q", part, text)
		}
	}
}

func expectFailure(t *testing.T, d Destination, secret, why string) {
	t.Helper()
	_, err := d.Send(t.Context(), secret, parcel(raised()))
	if err == nil || !strings.Contains(err.Error(), why) || strings.Contains(err.Error(), "s3cret") {
		t.Errorf("got %v; want %q, and no secret", err, why)
	}
}

func send(t *testing.T, d Destination, secret string, p Parcel) (caveat string) {
	t.Helper()
	caveat, err := d.Send(t.Context(), secret, p)
	if err != nil {
		t.Fatal(err)
	}
	return caveat
}

// secure serves HTTPS, and returns the authority that vouches for it.
func secure(t *testing.T, handler http.HandlerFunc) (server *httptest.Server, authority string) {
	server = httptest.NewUnstartedServer(handler)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	t.Cleanup(server.Close)
	return server, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
}

func TestAWebhookGetsTheFixedFormOverCheckedTLS(t *testing.T) {
	bodies := make(chan string, 2)
	server, authority := secure(t, func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		bodies <- r.Method + " " + r.URL.Path + " " + r.Header.Get("Content-Type") + " " + string(body)
	})
	expectFailure(t, Destination{Kind: Webhook}, server.URL+"/s3cret", "is not trusted")
	send(t, Destination{Kind: Webhook, Authority: authority}, server.URL+"/s3cret", parcel(raised()))
	const want = `POST /s3cret application/json {"id":"A1","alarm":12,"state":"Raised","priority":"high",` +
		`"time":"2026-03-29T00:59:59.250Z","site":"Riverside","network":"line1","address":18,"device":"Tank B",` +
		`"value":"93.4 %","text":"Riverside: Tank B, level above 90 % (93.4 %)"}`
	if got := <-bodies; got != want {
		t.Error(got)
	}
}

func TestAWebhooksFailuresAreToldWithoutItsAddress(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/s3cret/moved":
			http.Redirect(w, r, "/elsewhere", http.StatusFound)
		case "/s3cret/garbled":
			w.Header().Set("Location", "/s3cret/%zz")
			w.WriteHeader(http.StatusTemporaryRedirect)
		case "/s3cret/echo":
			conn, _, _ := http.NewResponseController(w).Hijack()
			_, _ = io.WriteString(conn, "POST "+r.URL.Path+" HTTP/1.1\r\n\r\n")
			_ = conn.Close()
		case "/elsewhere":
			t.Error("a redirect was followed")
		default:
			http.Error(w, "there is no "+r.URL.Path, http.StatusNotFound)
		}
	}))
	hook := Destination{Kind: Webhook}
	expectFailure(t, hook, server.URL+"/s3cret/moved", "redirects are not followed")
	expectFailure(t, hook, server.URL+"/s3cret/garbled", "redirects are not followed")
	expectFailure(t, hook, server.URL+"/s3cret/echo", "malformed HTTP")
	expectFailure(t, hook, server.URL+"/s3cret", "404 Not Found")
	server.Close()
	expectFailure(t, hook, server.URL+"/s3cret", "cannot be reached")
}

func TestAnEmailKeepsNamesAsTextAndCarriesItsChart(t *testing.T) {
	server := (&notifytest.Server{}).Start(t)
	m := raised()
	m.Device, m.Priority = "<b>Kocioł</b>\r\nBcc: other@example.org", storage.Urgent
	p := parcel(m)
	p.Chart = []byte("\x89PNG picture")
	send(t, Destination{Kind: Email, Server: server.URL, To: "a@example.org; b@example.org"}, "", p)
	got := <-server.Taken
	if got.Header.Get("Bcc") != "" || len(got.To) != 2 || got.Parts["image/png"] != string(p.Chart) {
		t.Error(got)
	}
	expectIn(t, got.Subject, "URGENT Riverside: <b>Kocioł</b>  Bcc: other@example.org, level above 90 % (93.4 %)")
	expectIn(t, got.Parts["text/html"], "&lt;b&gt;Kocioł&lt;/b&gt;", `src="cid:chart.png"`)
	expectIn(t, got.Parts["text/plain"], "(line1, address 18)", "93.4 %", when(m.Time))
}

func TestAMailServersCertificateAndLoginAreChecked(t *testing.T) {
	web, authority := secure(t, nil)
	for _, first := range []bool{false, true} {
		config := &tls.Config{Certificates: web.TLS.Certificates}
		server := (&notifytest.Server{TLS: config, TLSFirst: first, Password: "s3cret"}).Start(t)
		d := Destination{Kind: Email, Server: server.URL, To: "a@example.org", User: "plant@example.org"}
		expectFailure(t, d, "s3cret", "is not trusted")
		d.Authority = authority
		expectFailure(t, d, "s3cret?", "refuses the login")
		send(t, d, "s3cret", parcel(raised()))
		expectIn(t, (<-server.Taken).Header.Get("From"), "plant@example.org")
	}
}

func TestAPasswordDoesNotLeaveThisComputerWithoutTLS(t *testing.T) {
	server := (&notifytest.Server{Password: "s3cret"}).Start(t)
	// This is loopback too, but is not written as any of the names that are taken for this computer.
	address := strings.Replace(server.URL, "127.0.0.1", "[::ffff:127.0.0.1]", 1)
	d := Destination{Kind: Email, Server: address, To: "a@example.org", User: "u"}
	expectFailure(t, d, "s3cret", "offers no TLS")
}

func TestWhatAMailServerRefusesDoesNotKeepBackTheRest(t *testing.T) {
	server := (&notifytest.Server{Largest: 10_000}).Start(t)
	d := Destination{Kind: Email, Server: server.URL, To: "nobody@example.org"}
	expectFailure(t, d, "", "no such mailbox")
	d.To = "nobody@example.org, a@example.org"
	expectIn(t, send(t, d, "", parcel(raised())), "refused nobody@example.org")
	if got := <-server.Taken; !slices.Equal(got.To, []string{"a@example.org"}) {
		t.Error(got.To)
	}

	d.To = "a@example.org"
	letter := parcel(Message{ID: "L", State: Letter, Subject: "Week 12", Text: "Attached.", FileName: "week.pdf"})
	letter.Attachment = []byte("%PDF")
	send(t, d, "", letter)
	if got := <-server.Taken; got.Subject != "Week 12" || got.Parts["application/pdf"] != "%PDF" {
		t.Error(got)
	}
	letter.Attachment = make([]byte, 20_000)
	expectIn(t, send(t, d, "", letter), "refused week.pdf")
	expectIn(t, (<-server.Taken).Parts["text/plain"], "refused week.pdf, so it has been left out")
}

func TestAMailServerThatSaysNothingCanBeGivenUpOn(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		if conn, err := listener.Accept(); err == nil {
			cancel()
			_, _ = io.Copy(io.Discard, conn)
			_ = conn.Close()
		}
	}()
	d := Destination{Kind: Email, Server: "smtp://" + listener.Addr().String(), To: "a@example.org"}
	if _, err := d.Send(ctx, "", parcel(raised())); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestALongListOfAlarmsKeepsTheUrgentOne(t *testing.T) {
	messages := slices.Repeat([]Message{raised()}, 250)
	messages[200].Device, messages[200].Priority = "Boiler", storage.Urgent
	messages[0].State = Cleared
	got := pageOf(parcel(messages...))
	expectIn(t, got.Subject, "URGENT Riverside: 249 alarms raised, 1 cleared; Boiler, level")
	expectIn(t, got.plain(), "Boiler, level above 90 % (93.4 %), urgent", "There are 150 more")
}

func TestBadSettingsAreRefusedByNameAndWithoutTheirSecrets(t *testing.T) {
	const to, server = "a@example.org", "smtp://127.0.0.1:25"
	for _, c := range []struct {
		Destination
		secret, why string
	}{
		{Destination{Kind: Webhook}, "hooks.example.org/s3cret", "https://host/path"},
		{Destination{Kind: Webhook}, "https://example.org/s3cret%zz", "https://host/path"},
		{Destination{Kind: Email, Server: server}, "", "give an e-mail address"},
		{Destination{Kind: Email, Server: server, To: "a@x.org\r\nBcc: b@x.org"}, "", "not an e-mail address"},
		{Destination{Kind: Email, Server: server, To: to, From: "plant"}, "", "the sender"},
		{Destination{Kind: Email, Server: "example.org:587", To: to}, "", "smtp://host:587"},
		{Destination{Kind: Email, Server: "smtp://example.org:70000", To: to}, "", "smtp://host:587"},
		{Destination{Kind: Email, Server: "smtp://u:s3cret@example.org", To: to}, "", "by themselves"},
		{Destination{Kind: Email, Server: server, To: to}, "s3cret", "both a user name and a password"},
		{Destination{Kind: Webhook, Daily: "7 am"}, "", "not a time of day"},
		{Destination{Kind: Webhook, Repeat: time.Second}, "", "once a minute"},
		{Destination{Kind: Webhook, Authority: "text"}, "", "no certificate"},
		{Destination{Kind: "fax"}, "", "not a kind"},
	} {
		_, err := c.Checked(c.secret)
		if err == nil || !strings.Contains(err.Error(), c.why) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%+v: %v", c.Destination, err)
		}
	}
}
