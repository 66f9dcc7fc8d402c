package settings

import (
	"context"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/notify"
	"flipdeck/engine/textfile"
	"flipdeck/storage"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

const never = "Never"

// destinationEditor is the dialog of the e-mail or the webhook.
type destinationEditor struct {
	desk   *desk.Desk
	dialog *kit.Dialog
	was    engine.Destination

	to, server, user, from *kit.Entry
	secret                 *kit.Entry // the password, or the webhook's address
	repeat, daily          *kit.Entry
	priority               string
	ownAuthority           bool
	authority              *fileform.Source

	stopTest context.CancelFunc // nil unless one is under way
	passed   bool               // a test of the form as it is
}

func (s *Screen) editDestination(kind notify.Kind) {
	d := s.desk
	was, isSet := d.Notifications.Find(kind)
	if !isSet {
		was.Destination = notify.New(kind)
	}
	e := &destinationEditor{
		desk:         d,
		was:          was,
		to:           kit.NewEntry("To", was.To, "One address, or several with commas between"),
		server:       kit.NewEntry("Mail server", was.Server, "smtp://host:587, or smtps://host:465"),
		user:         kit.NewEntry("User name", was.User, "None"),
		from:         kit.NewEntry("From", was.From, "The user, or else the first address"),
		secret:       kit.NewSecret("Password", "None"),
		repeat:       kit.NewEntry("Repeat urgent alarms every", never, never),
		daily:        kit.NewEntry("Say “still logging” daily at", was.Daily, never),
		priority:     words.FromPriority(was.Priority),
		ownAuthority: was.Authority != "",
		authority:    fileform.NewSource(d.Window, "Certificate authority", ".pem", ".crt", ".cer"),
	}
	title, first := "Send alarms by e-mail", e.to
	if kind == notify.Webhook {
		e.secret = kit.NewEntry("Webhook address", "", "https://host/path")
		title, first = "Send alarms to a webhook", e.secret
	}
	if was.Repeat > 0 {
		e.repeat.SetText(words.Length(was.Repeat))
	}
	if was.HasSecret {
		e.secret.PlaceHolder = "Leave empty to keep it"
	}
	if e.ownAuthority {
		e.authority.PlaceHolder = "Leave empty to keep the same one"
	}
	for _, entry := range []*kit.Entry{e.to, e.server, e.user, e.from, e.secret, e.authority.Entry} {
		entry.OnEdit = e.forgetTest
	}
	e.dialog = &kit.Dialog{Title: title, Width: 680, Body: e.place, Buttons: e.buttons, OnClose: e.forgetTest}
	e.dialog.Show(first)
}

func (e *destinationEditor) forgetTest() {
	if e.stopTest != nil {
		e.stopTest()
	}
	e.stopTest, e.passed = nil, false
}

func (e *destinationEditor) buttons() []kit.Button {
	return []kit.Button{
		{Label: "Test", Do: kit.If(e.stopTest == nil, e.test)},
		{Label: "Save", Emphasis: kit.Primary, Do: e.save},
	}
}

func (e *destinationEditor) place(f *kit.Form) {
	if e.was.Kind == notify.Email {
		f.Entry(e.to)
		f.Columns(kit.In(e.server), kit.In(e.from))
		f.Columns(kit.In(e.user), kit.In(e.secret))
	} else {
		f.Entry(e.secret)
		f.Hint("The address is a secret, so it is kept sealed, and only its host is shown again.")
	}
	var priorities []string
	for _, p := range storage.Priorities() {
		priorities = append(priorities, words.FromPriority(p))
	}
	f.Columns(
		func(f *kit.Form) { f.Choice("Send", &e.priority, priorities...) },
		func(f *kit.Form) { f.Combo(e.repeat, kit.Suggest(e.repeat, never, "5 min", "15 min", "1 h")) },
		func(f *kit.Form) { f.Combo(e.daily, kit.Suggest(e.daily, never, "07:00", "12:00", "18:00")) },
	)
	f.Switch("Trust a certificate authority of our own", &e.ownAuthority)
	if e.ownAuthority {
		e.authority.Place(f)
	}
	if strings.HasPrefix(e.secret.Text, "http://") && e.was.Kind == notify.Webhook {
		f.Notice(kit.Banner{Tone: kit.Caution, Title: "Without https, the address crosses the network as it is."})
	}
	if e.stopTest != nil {
		f.Notice(kit.Banner{Title: "Sending a test message…"})
	} else if e.passed {
		f.Notice(kit.Banner{Tone: kit.Good, Title: "The test message was taken. See that it arrives."})
	}
}

func unlessNever(entry *kit.Entry) string {
	if text := strings.TrimSpace(entry.Text); !strings.EqualFold(text, never) {
		return text
	}
	return ""
}

// request returns a function that makes the request of the form as it is now. That may read a file, so it is not for
// the window's goroutine.
func (e *destinationEditor) request() func() (engine.SetDestination, error) {
	r := engine.SetDestination{Secret: e.secret.Text, Destination: notify.Destination{
		Kind:   e.was.Kind,
		Daily:  unlessNever(e.daily),
		Server: e.server.Text,
		To:     e.to.Text,
		From:   e.from.Text,
		User:   e.user.Text,
	}}
	needsSecret := r.Kind == notify.Webhook || r.User != ""
	r.KeepSecret = e.was.HasSecret && r.Secret == "" && needsSecret
	for _, p := range storage.Priorities() {
		if words.FromPriority(p) == e.priority {
			r.Priority = p
		}
	}
	repeat, authority := unlessNever(e.repeat), ""
	if e.ownAuthority {
		r.Authority, authority = e.was.Authority, e.authority.Path()
	}
	return func() (_ engine.SetDestination, err error) {
		if repeat != "" {
			r.Repeat, err = words.ParseLength(repeat)
		}
		if err == nil && authority != "" {
			r.Authority, err = textfile.Read(authority)
		}
		return r, err
	}
}

func (e *destinationEditor) test() {
	request := e.request()
	e.dialog.Problem, e.passed = "", false
	e.stopTest = e.desk.Go(func(ctx context.Context) func() {
		r, err := request()
		if err == nil {
			err = engine.SendTestMessage(ctx, e.desk.Engine(), r)
		}
		return func() {
			e.dialog.Problem = words.Explain(err)
			e.stopTest, e.passed = nil, err == nil
		}
	})
}

func (e *destinationEditor) save() {
	request := e.request()
	e.forgetTest()
	e.desk.Go(func(context.Context) func() {
		r, err := request()
		return func() {
			e.dialog.Problem = words.Explain(err)
			if err == nil {
				e.desk.Submit(e.dialog, r, nil)
			}
		}
	})
}
