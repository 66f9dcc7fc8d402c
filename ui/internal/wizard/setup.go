package wizard

import (
	"cmp"
	"slices"
	"strings"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/engine/line"
	"flipdeck/ui/internal/desk"
	"flipdeck/ui/internal/forms/deviceform"
	"flipdeck/ui/internal/forms/keyform"
	"flipdeck/ui/internal/forms/networkform"
	"flipdeck/ui/internal/kit"
	"flipdeck/ui/internal/words"
)

// portStep chooses the line.
type portStep struct {
	form
	w    *Wizard
	port *kit.Entry
	// renamed means that dropStaleName has been needed. From then on that name is the user's choice.
	renamed bool

	browsers []*browser
}

func newPortStep(w *Wizard) step {
	port := kit.NewEntry("Port", w.fields.Endpoint.Text, "COM3, /dev/ttyUSB0, or tcp://host:port for a gateway")
	s := &portStep{w: w, port: port, browsers: newBrowsers(w)}
	s.form = newForm(s.place)
	return s
}

func (s *portStep) chosen() string { return strings.TrimSpace(s.port.Text) }

func (s *portStep) isChosen(n engine.Network) bool {
	return isOn(s.w.desk.Snapshot, n, s.w.fields.Ports(), s.chosen())
}

// dropStaleName replaces the name that the step began with, once it turns out to be another port's now.
func (s *portStep) dropStaleName() {
	n := s.w.line()
	isStale := n != nil && s.chosen() == n.Endpoint && !s.isChosen(*n)
	if isStale && !s.renamed {
		s.renamed = true
		s.port.Display(portOf(s.w.desk.Snapshot, *n, s.w.fields.Ports()))
	}
}

func (s *portStep) place(f *kit.Form) {
	s.dropStaleName()
	offers := portOffers(s.w.desk.Snapshot, s.w.fields.Ports())
	for _, b := range s.browsers {
		for _, p := range b.found {
			offers = append(offers, portOffer{p.Name, p.Name, p.Description})
		}
	}
	for _, o := range offers {
		option(f, o.title, o.detail, o.port == s.chosen(), func() { s.port.SetText(o.port) })
	}
	if len(offers) == 0 {
		f.Notice(kit.Banner{
			Title:  "No adapter found yet",
			Detail: "Plug one in and it appears here by itself. On Windows it may need its maker's driver.",
		})
	}
	f.CutTop(8)
	f.Entry(s.port)
	if !networkform.OfferScheme(f, s.port, true) {
		f.Hint("Choose one above, or type any other.")
	}
	for _, b := range s.browsers {
		b.place(f)
	}
}

func (s *portStep) page() page {
	about := "Wire the devices to the adapter's A and B terminals, power them, and plug the adapter in."
	for _, b := range s.browsers {
		about += " " + b.Hint
	}
	return page{
		name:    "Port",
		summary: cmp.Or(s.chosen(), "The adapter or gateway"),
		title:   "Which line are the devices on?",
		about:   about,
		next:    next(kit.If(s.chosen() != "" && !line.LacksScheme(s.chosen()), s.next)),
		focus:   s.port,
	}
}

func (s *portStep) next() {
	w := s.w
	switch i := slices.IndexFunc(w.desk.Networks, s.isChosen); {
	case i >= 0 && w.desk.Networks[i].ID != w.network:
		w.use(w.desk.Networks[i].Network)
	case i < 0 && w.mustKeepNetwork():
		w.use(networkform.NewNetwork(w.desk))
	}
	// A network's old name for its port may be the very name of the twin that has been chosen.
	n := w.line()
	isElsewhere := n != nil && !s.isChosen(*n)
	if w.fields.Endpoint.Text != s.chosen() || isElsewhere {
		w.fields.Pick(s.chosen())
	}
	if likely, isTold := s.likelyProtocol(); w.network == 0 && isTold {
		w.fields.SetProtocol(likely)
	}
	trial := engine.DefaultNetwork()
	trial.Name = "trial"
	trial.Endpoint = s.chosen()
	if medium, _ := line.MediumOf(s.chosen()); medium == line.TCP {
		trial.Protocol = w.fields.Protocol().Name
	}
	w.problem = words.Explain(engine.CheckNetwork(trial))
	if w.problem == "" {
		w.forward()
	}
}

// mustKeepNetwork reports whether the wizard's network is more than a trial, and so may not move to another port.
func (w *Wizard) mustKeepNetwork() bool {
	return w.network != 0 && (!w.created || len(w.line().Devices) > 0)
}

// settingsStep sets the baud rate and the rest.
type settingsStep struct {
	form
	w *Wizard
}

func newSettingsStep(w *Wizard) step {
	return &settingsStep{w: w, form: newForm(func(f *kit.Form) {
		f.Entry(w.fields.Name)
		w.fields.PlaceSettings(f)
	})}
}

func (s *settingsStep) page() page {
	w := s.w
	n, _ := w.fields.Network() // whatever is wrong is told at Next
	p := page{
		name:    "Line settings",
		summary: desk.LineSettings(n, ", "),
		title:   "How does the line run?",
		about: "Choose the devices' protocol. If you are not sure of the rest, leave it as it is: " +
			"Flipdeck can try the usual settings later.",
		aside: kit.Button{Label: "Skip the search: I have the addresses", Do: func() { w.saveNetwork(w.close) }},
		next:  next(func() { w.saveNetwork(w.forward) }),
		focus: w.fields.Name,
	}
	if engine.IsOneDevice(n) {
		p.aside = kit.Button{}
		p.hint = "This is one device, so there is nothing to search for."
		p.next = next(func() { w.saveNetwork(w.close) })
		p.next.Label = "Connect"
	}
	return p
}

// keyStep chooses the discovery key, and warns of what a search does.
type keyStep struct {
	form
	w         *Wizard
	preShared bool
	key       *kit.Entry
}

func newKeyStep(w *Wizard) step {
	s := &keyStep{w: w, key: kit.NewSecret("Discovery key", "32 hex digits or 16 characters")}
	s.form = newForm(s.place)
	return s
}

func (s *keyStep) hasKey() bool { return s.w.line() != nil && s.w.line().DiscoveryKey != "" }

func (s *keyStep) enter() {
	s.preShared = s.hasKey()
	if s.preShared {
		s.key.SetPlaceHolder("Leave empty to use the same key as last time")
	}
}

func (s *keyStep) place(f *kit.Form) {
	w := s.w
	n := s.w.line()
	option(f, "The well-known key", "New devices use it unless their maker has set another.",
		!s.preShared, func() { s.preShared = false })
	option(f, "A pre-shared key", "The maker or your plant has given the devices a secret discovery key.",
		s.preShared, func() { s.preShared = true })
	f.CutTop(4)
	if s.preShared {
		f.Entry(s.key)
	} else {
		f.Notice(kit.Banner{
			Tone:  kit.Caution,
			Title: "The well-known key is no secret.",
			Detail: "Anyone who is listening on the line during the search can learn the keys " +
				"that are handed out. Search only when you know what is wired to it.",
		})
	}
	if n == nil {
		return
	}
	warning := kit.Banner{
		Tone:  kit.Caution,
		Title: "Is this line in use already? A search would re-address it.",
		Detail: "Every device that this site does not list picks a new address, even one that has worked for years. " +
			"If the plant has been set up before, restore its key backup or import its device list instead.",
	}
	if len(n.Devices) > 0 {
		warning = kit.Banner{
			Title: "Listed already, and keeping their addresses: " +
				words.Count(len(n.Devices), "device") + ".",
			Detail: "Any other device on the line picks a new address, even one that has worked for years. " +
				"If there are such, list them first.",
		}
	}
	f.Notice(warning)
	row := f.Row(kit.ControlHeight)
	importList := func() { deviceform.ImportDevices(w.desk, n.Network) }
	f.ButtonsLeft(&row,
		kit.Button{Label: "Restore a backup", Icon: "upload", Do: func() { keyform.Restore(w.desk, w.cancel) }},
		kit.Button{Label: "Import a device list", Icon: "upload", Do: importList})
}

func (s *keyStep) page() page {
	p := page{
		name:       "Discovery key",
		summary:    "Well-known key",
		title:      "Which key do new devices answer to?",
		about:      "A new device answers under a discovery key until Flipdeck gives it one of its own.",
		next:       kit.Button{Label: "Search", Icon: "search", Emphasis: kit.Primary, Do: s.next},
		deliberate: true,
	}
	if s.preShared {
		p.summary = "Pre-shared key"
	}
	return p
}

func (s *keyStep) next() {
	key, err := driver.WellKnownSecret(), error(nil)
	keepsLastKey := s.preShared && s.key.Text == "" && s.hasKey()
	if keepsLastKey {
		s.w.forward()
		return
	}
	if s.preShared {
		key, err = driver.ParseSecret(s.key.Text)
	}
	s.w.problem = words.Explain(err)
	if err == nil {
		s.w.do(engine.SetDiscoveryKey{Network: s.w.network, Key: key}, s.w.forward)
	}
}
