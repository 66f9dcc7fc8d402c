package settings

import (
	"context"
	"errors"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/forward"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

func (s *Screen) forwarding(f *kit.Form) {
	d := s.desk
	now := s.desk.Forwarding
	buttons := []kit.Button{{Label: "Set a broker", Icon: "upload", Do: s.editBroker}}
	if now.URL != "" {
		buttons = []kit.Button{
			{Label: "Edit broker", Do: s.editBroker},
			{Label: "Stop forwarding", Do: func() { d.Do(engine.Forward{}, nil) }},
		}
	}
	s.heading(f, "Forwarding", "Each event goes to an MQTT broker, in order and at least once.", buttons...)
	if now.URL == "" {
		facts(f, "Broker", "Off: events stay in this site.")
		return
	}
	state := "Connecting…"
	backlog := words.Count(now.Backlog, "event")
	if now.Connected {
		state = "Connected"
	} else if now.Fault != "" {
		state = "Not connected"
	}
	if now.Fault != "" {
		f.Notice(kit.Banner{Tone: kit.Caution, Title: words.Sentence(now.Fault)})
	}
	if now.Limits != "" {
		f.Notice(kit.Banner{Title: "The broker has limits.", Detail: now.Limits})
	}
	if now.Backlog > 0 && !now.Oldest.IsZero() {
		backlog += ", the oldest from " + words.When(now.Oldest, d.Taken)
	}
	all := []string{"Broker", strings.TrimSuffix(now.URL+" as "+now.User, " as "), "State", state, "Backlog", backlog}
	optional := func(label, text string) {
		if text != "" {
			all = append(all, label, text)
		}
	}
	if now.PassedOver > 0 {
		optional("Not forwarded", words.Count(now.PassedOver, "event")+", too large for the broker. See Events.")
	}
	optional("Client id", now.FixedID)
	optional("Certificate", now.Holder())
	facts(f, append(all, "Status topic", forward.StatusTopic(d.Name))...)
}

func (s *Screen) forwardingFails() bool { return s.desk.Forwarding.Fault != "" }

// brokerEditor is the dialog of the broker.
type brokerEditor struct {
	*Screen
	dialog                        *kit.Dialog
	url, user, password, clientID *kit.Entry
	authority, certificate, key   *fileform.Source
	certified, onlyNew            bool
	testing                       bool
	news                          kit.Banner // of a test
}

func (s *Screen) editBroker() {
	now := s.desk.Forwarding
	window := s.desk.Window
	e := &brokerEditor{
		Screen:      s,
		url:         kit.NewEntry("Broker", now.URL, "mqtt://host:1883, or mqtts://host:8883 for TLS"),
		user:        kit.NewEntry("User name", now.User, "None"),
		password:    kit.NewSecret("Password", "None"),
		clientID:    kit.NewEntry("Client id", now.FixedID, "Automatic"),
		authority:   fileform.NewSource(window, "Certificate authority", ".pem", ".crt", ".cer"),
		certificate: fileform.NewSource(window, "Client certificate", ".pem", ".crt", ".cer"),
		key:         fileform.NewSource(window, "Its private key", ".pem", ".key"),
		certified:   now.Certificate != "",
	}
	e.authority.PlaceHolder = "Leave empty to trust the system's"
	if now.Authority != "" {
		e.authority.PlaceHolder = "Leave empty to keep the same one"
	}
	const keep = "Leave empty to keep it"
	if now.HasPassword {
		e.password.PlaceHolder = keep
	}
	if e.certified {
		e.certificate.PlaceHolder, e.key.PlaceHolder = keep, keep
	}
	for _, entry := range []*kit.Entry{
		e.url, e.user, e.password, e.clientID, e.authority.Entry, e.certificate.Entry, e.key.Entry,
	} {
		entry.OnEdit = func() { e.news = kit.Banner{} }
	}
	e.dialog = &kit.Dialog{Title: "Forward to an MQTT broker", Width: 640, Body: e.place, Buttons: e.buttons}
	e.dialog.Show(e.url)
}

func (e *brokerEditor) buttons() []kit.Button {
	return []kit.Button{
		{Label: "Test", Do: kit.If(!e.testing, func() { e.run(true) })},
		{Label: "Save", Emphasis: kit.Primary, Do: func() { e.run(false) }},
	}
}

func (e *brokerEditor) usesTLS() bool {
	return strings.HasPrefix(strings.ToLower(strings.TrimSpace(e.url.Text)), "mqtts")
}

func (e *brokerEditor) place(f *kit.Form) {
	f.Entry(e.url)
	f.Columns(kit.In(e.user), kit.In(e.password), kit.In(e.clientID))
	if e.usesTLS() {
		e.authority.Place(f)
		f.Switch("Log in with a client certificate", &e.certified)
	}
	if e.usesTLS() && e.certified {
		f.Columns(e.certificate.Place, e.key.Place)
	}
	f.Switch("Send only new events, and not those that are stored already", &e.onlyNew)
	if e.password.Text != "" && !e.usesTLS() {
		f.Notice(kit.Banner{Tone: kit.Caution, Title: "Without TLS, the password crosses the network as it is."})
	}
	if e.testing {
		f.Notice(kit.Banner{Title: "Testing…"})
	} else if e.news.Title != "" {
		f.Notice(e.news)
	}
}

// request returns a function that makes the request of the form as it is now. That reads files, so it is not for the
// window's goroutine.
func (e *brokerEditor) request() func() (engine.Forward, error) {
	now := e.desk.Forwarding
	r := engine.Forward{OnlyNew: e.onlyNew, Broker: forward.Broker{
		URL: strings.TrimSpace(e.url.Text), User: e.user.Text, Password: e.password.Text,
		FixedID: strings.TrimSpace(e.clientID.Text),
	}}
	dropsUser := r.User == "" && now.User != ""
	r.KeepPassword = now.HasPassword && r.Password == "" && !dropsUser
	var authority, certificate, key string
	if e.usesTLS() {
		r.Authority = now.Authority
		authority = e.authority.Path()
	}
	certified := e.usesTLS() && e.certified
	if certified {
		r.Certificate = now.Certificate
		certificate = e.certificate.Path()
		key = e.key.Path()
	}
	return func() (engine.Forward, error) {
		err := r.ReadFiles(authority, certificate, key)
		r.KeepKey = certified && r.Tidy().Key == "" && key == ""
		switch {
		case err != nil:
			return r, err
		case certified && r.Certificate == "":
			return r, errors.New("choose the client certificate's file")
		case r.URL == "": // which would stop forwarding
			return r, r.Check()
		}
		return r, nil
	}
}

func (e *brokerEditor) run(test bool) {
	d := e.desk
	request := e.request()
	e.dialog.Problem = ""
	e.news = kit.Banner{}
	e.testing = test
	d.Go(func(ctx context.Context) func() {
		var limits string
		r, err := request()
		if err == nil && test {
			limits, err = engine.TryBroker(ctx, d.Engine(), r)
		}
		return func() {
			e.dialog.Problem = words.Explain(err)
			e.testing = false
			if err == nil && test {
				e.news = kit.Banner{Title: "The broker accepted the login and a message.", Detail: limits}
			} else if err == nil {
				d.Submit(e.dialog, r, nil)
			}
		}
	})
}
