package settings

import (
	"cmp"
	"context"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/forward"
	"flipdeck/engine/textfile"
	"flipdeck/ui/internal/forms"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (s *Screen) forwarding(f *kit.Form) {
	d, now := s.desk, s.desk.Forwarding
	buttons := []kit.Button{{Label: "Set a broker", Icon: "upload", Do: s.editBroker}}
	if now.URL != "" {
		buttons = []kit.Button{{Label: "Edit broker", Do: s.editBroker}, {Label: "Stop forwarding", Do: func() { d.Do(engine.Forward{}, nil) }}}
	}
	s.heading(f, "Forwarding", "Each event goes to an MQTT broker, in order and at least once.", buttons...)
	if now.URL == "" {
		facts(f, "Broker", "Off: events stay in this site.")
		return
	}
	state, backlog := cmp.Or(words.Sentence(now.Fault), "Connecting…"), words.Count(now.Backlog, "event")
	if now.Connected {
		state = "Connected"
	}
	if now.Backlog > 0 && !now.Oldest.IsZero() {
		backlog += ", the oldest from " + words.When(now.Oldest, d.Taken)
	}
	facts(f, "Broker", strings.TrimSuffix(now.URL+" as "+now.User, " as "), "State", state, "Backlog", backlog, "Status topic", forward.StatusTopic(d.Name))
}

// brokerEditor is the dialog of the broker.
type brokerEditor struct {
	*Screen
	dialog              *kit.Dialog
	url, user, password *kit.Entry
	authority           *forms.Source
	onlyNew             bool
	news                string // of a test
}

func (s *Screen) editBroker() {
	now := s.desk.Forwarding
	e := &brokerEditor{
		Screen: s, url: kit.NewEntry("Broker", now.URL, "mqtt://host:1883, or mqtts://host:8883 for TLS"), user: kit.NewEntry("User name", now.User, "None"),
		password: kit.NewSecret("Password", "None"), authority: forms.NewSource(s.desk.Window, "Certificate authority, for TLS", ".pem", ".crt", ".cer"),
	}
	if e.authority.PlaceHolder = "Leave empty to trust the system's"; now.Authority != "" {
		e.authority.PlaceHolder = "Leave empty to keep the same one"
	}
	if now.HasPassword {
		e.password.PlaceHolder = "Leave empty to keep it"
	}
	e.url.OnEdit = func() { e.news = "" }
	e.dialog = &kit.Dialog{Title: "Forward to an MQTT broker", Width: 560, Body: e.place, Buttons: func() []kit.Button {
		return []kit.Button{{Label: "Test", Do: func() { e.run(true) }}, {Label: "Save", Emphasis: kit.Primary, Do: func() { e.run(false) }}}
	}}
	e.dialog.Show(e.url)
}

func (e *brokerEditor) place(f *kit.Form) {
	f.Entry(e.url)
	f.Columns(kit.In(e.user), kit.In(e.password))
	e.authority.Place(f)
	f.Switch("Send only new events, and not those that are stored already", &e.onlyNew)
	if e.password.Text != "" && !strings.HasPrefix(e.url.Text, "mqtts") {
		f.Notice(kit.Banner{Tone: kit.Caution, Title: "Without TLS, the password crosses the network as it is."})
	}
	if e.news != "" {
		f.Notice(kit.Banner{Title: e.news})
	}
}

func (e *brokerEditor) run(test bool) {
	d, file := e.desk, e.authority.Path()
	r := engine.Forward{Broker: forward.Broker{URL: strings.TrimSpace(e.url.Text), User: e.user.Text, Password: e.password.Text}, OnlyNew: e.onlyNew}
	if r.KeepPassword = r.Password == "" && r.User != ""; strings.HasPrefix(r.URL, "mqtts") {
		r.Authority = d.Forwarding.Authority
	}
	e.dialog.Problem, e.news = "", map[bool]string{true: "Testing…"}[test]
	d.Go(func(ctx context.Context) func() {
		var err error
		if file != "" {
			r.Authority, err = textfile.Read(file)
		}
		if err = cmp.Or(err, r.Check()); err == nil && test {
			err = engine.TestBroker(ctx, d.Engine(), r)
		}
		return func() {
			if e.dialog.Problem, e.news = words.Explain(err), ""; err == nil && test {
				e.news = "The broker answered, and accepted the login."
			} else if err == nil {
				d.Submit(e.dialog, r, nil)
			}
		}
	})
}
