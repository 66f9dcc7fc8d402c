package engine_test

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"math/big"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"

	"flipdeck/engine"
	"flipdeck/engine/forward"
	"flipdeck/storage/record"
)

func received(b *mosquitto, topic, part string) func() bool {
	return func() bool {
		matches := func(m *paho.Publish) bool { return m.Topic == topic && bytes.Contains(m.Payload, []byte(part)) }
		return slices.ContainsFunc(b.Messages(), matches)
	}
}

// guarded returns the configuration of a listener with TLS and a login, and how to reach it. Its user guest may publish
// only a status.
func guarded(t *testing.T) (config string, b forward.Broker) {
	folder := t.TempDir()
	address := freeAddress(t)
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1),
		NotAfter:     time.Now().Add(time.Hour),
		IPAddresses:  []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	signed := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})
	private := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(key))})
	config = listener(address)
	for option, content := range map[string][]byte{
		"certfile":      certificate,
		"keyfile":       private,
		"password_file": []byte("plant:open sesame\nguest:open sesame\n"),
		"acl_file":      []byte("user plant\ntopic flipdeck/#\nuser guest\ntopic flipdeck/sites/#\n"),
	} {
		check(os.WriteFile(filepath.Join(folder, option), content, 0o600))
		config += option + " " + filepath.Join(folder, option) + "\n"
	}
	if err := exec.Command("mosquitto_passwd", "-U", filepath.Join(folder, "password_file")).Run(); err != nil {
		t.Skip("mosquitto_passwd:", err)
	}
	return config, forward.Broker{
		URL:       "mqtts://" + address,
		User:      "plant",
		Password:  "open sesame",
		Authority: string(certificate),
	}
}

func TestEventsAreForwardedOverTLSWithASealedPassword(t *testing.T) {
	t.Parallel()
	config, login := guarded(t)
	p := newPlant(t, 1)
	b := newMosquitto(t, config)
	m := p.addMeters(1, 10)[0]
	m.measure(1)
	b.Start()
	p.start()
	for want, spoil := range map[string]func(*forward.Broker){
		"certificate is not trusted": func(b *forward.Broker) { b.Authority = "" },
		"refused the user name":      func(b *forward.Broker) { b.Password = "guess" },
		"must not hold a user":       func(b *forward.Broker) { b.URL = "mqtts://plant:secret@127.0.0.1" },
		"write the broker's address": func(b *forward.Broker) { b.URL = "127.0.0.1:1883" },
		"cannot be reached":          func(b *forward.Broker) { b.URL = "mqtts://" + freeAddress(t) },
		"did not agree to TLS":       func(to *forward.Broker) { to.URL = "mqtts://" + b.address },
	} {
		wrong := login
		spoil(&wrong)
		err := engine.TestBroker(t.Context(), p, engine.Forward{Broker: wrong})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v; want %s", err, want)
		}
	}
	b.Until("the first reading", func() bool { return len(p.events(1, record.Logged)) == 1 })
	guest := login
	guest.User = "guest"
	p.network.Name = "a+b #1 100%"
	check(p.Do(engine.SaveNetwork{Network: p.network}))
	check(p.Do(engine.Forward{Broker: guest}))
	b.Until("the refusal", func() bool {
		return strings.Contains(p.Latest().Forwarding.Fault, "allowed to publish") && p.Latest().Forwarding.Backlog > 0
	})
	login.Password = ""
	check(p.Do(engine.Forward{Broker: login, KeepPassword: true}))
	p.restart()
	m.measure(1)
	const topic = "flipdeck/a%2Bb %231 100%25/1"
	b.Until("the stored event", received(b, topic, `"kind":"logged","event":"Reading","port":1,"values":{"n":0}}`))
	b.Until("the new one", received(b, topic, `{"n":1}`))
	check(p.Close())
	b.Until("the farewell", func() bool {
		last := b.Messages()[len(b.Messages())-1]
		got := fmt.Sprintf("%s %s %v", last.Topic, last.Payload, last.Retain)
		return got == `flipdeck/sites/site/status {"status":"offline"} true`
	})
	if bytes.Contains(must(os.ReadFile(p.path())), []byte("sesame")) {
		t.Error("the password is readable in the site")
	}
}

func TestRetentionSaysSoBeforeItDropsWhatWasNotForwarded(t *testing.T) {
	t.Parallel()
	p := newPlant(t, 1)
	b := newMosquitto(t, "")
	m := p.addMeters(1, 10)[0]
	p.clockError.Store(int64(-120 * time.Hour))
	p.start()
	check(p.Do(engine.Forward{Broker: forward.Broker{URL: b.URL}, OnlyNew: true}))
	m.report(1, 0)
	b.Until("the first event", func() bool { return len(p.events(1, record.Logged)) == 1 })
	check(p.Close())
	p.clockError.Store(0)
	p.open()
	m.report(2, 100*time.Hour) // it arrives late, and so is not old
	b.Until("the warning", func() bool { return p.Latest().Endangered(engine.Retention{Days: 2}) })
	check(p.Do(engine.Retention{Days: 2}))
	b.Until("the deletion", func() bool { return fmt.Sprint(p.values(1, record.Logged, "n")) == "[2]" })
	b.Until("word of it in the log", func() bool {
		return slices.Contains(p.values(0, record.Status, "state"), "Deleting events that have not been forwarded")
	})
	check(p.Close())
	b.Start()
	p.open()
	b.Until("the event that is left", received(b, "flipdeck/line1/1", `{"n":2}`))
}

func TestACopyOfASiteConnectsUnderAnotherClientID(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.dialBroker = func(context.Context, forward.Broker) (net.Conn, error) { return nil, net.ErrClosed }
		p.start()
		check(p.Do(engine.Forward{Broker: forward.Broker{URL: "mqtt://broker.invalid"}}))
		copied := filepath.Join(p.folder, "copy.flipdeck")
		check(p.History().SaveCopy(t.Context(), copied, func(float64) {}))
		check(p.Close())
		p.Engine = nil
		first := p.clientID(p.path())
		again := p.clientID(p.path())
		second := p.clientID(copied)
		if first != again || first == second {
			t.Errorf("the site is %s and then %s, and its copy %s", first, again, second)
		}
	})
}

// clientID runs a site until it greets its broker, and returns the id that it gives.
func (p *plant) clientID(path string) string {
	ours, theirs := net.Pipe()
	dial := func(context.Context, forward.Broker) (net.Conn, error) { return theirs, nil }
	e := must(engine.Open(path, engine.Options{Keys: p.keys(), DialBroker: dial}))
	greeting := must(packets.ReadPacket(ours))
	check(errors.Join(ours.Close(), e.Close()))
	return greeting.Content.(*packets.Connect).ClientID
}
