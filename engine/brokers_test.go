package engine_test

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/forward"
)

func TestEventsReachABrokerThatCanDoLess(t *testing.T) {
	for setting, want := range map[string]string{
		"retain_available false":            "no retained",
		"max_qos 0":                         "no QoS 1",
		"max_qos 0\nretain_available false": "no QoS 1",
		"max_packet_size 300":               "300 bytes",
		"max_inflight_messages 1":           "",
		"# behind a door for MQTT 3.1.1":    "3.1.1",
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			p := newPlant(t, 1)
			b := newMosquitto(t, setting+"\n")
			p.addMeters(1, 50)[0].measure(40)
			b.Start()
			p.start()
			r := engine.Forward{Broker: forward.Broker{URL: b.URL}}
			if want == "3.1.1" {
				r.URL = "mqtt://" + onlyOldMQTT(t, b.address)
			}
			limits, err := engine.TryBroker(t.Context(), p, r)
			if err != nil || !strings.Contains(limits, want) {
				t.Errorf("the test says %q, %v", limits, err)
			}
			check(p.Do(r))
			b.Until("the last reading", received(b, "flipdeck/line1/1", `{"n":39}`))
			b.Until("the same limits, and no backlog", func() bool {
				now := p.Latest().Forwarding
				return now.Connected && now.Limits == limits && now.Backlog == 0
			})
		})
	}
}

// onlyOldMQTT returns an address that leads to a broker, but answers MQTT 5 as a broker of MQTT 3.1.1 does.
func onlyOldMQTT(t *testing.T, broker string) string {
	door := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { check(door.Close()) })
	relay := func(client net.Conn) {
		defer client.Close()
		login := make([]byte, 1024)
		n, _ := io.ReadAtLeast(client, login, 10)
		if bytes.Contains(login[:10], []byte("MQTT\x05")) {
			_, _ = client.Write([]byte{0x20, 2, 0, 1})
			return
		}
		server, err := net.Dial("tcp", broker)
		if err != nil {
			return
		}
		defer server.Close()
		go func() { _, _ = io.Copy(client, server) }()
		_, _ = io.Copy(server, io.MultiReader(bytes.NewReader(login[:n]), client))
	}
	go func() {
		for client, err := door.Accept(); err == nil; client, err = door.Accept() {
			go relay(client)
		}
	}()
	return door.Addr().String()
}

// identity is a certificate and its key.
type identity struct {
	certificate, key string // as PEM
	parsed           *x509.Certificate
	private          *ecdsa.PrivateKey
}

// issue makes an identity for loopback that holds for some time yet. With no signer it is an authority.
func issue(name string, lasts time.Duration, signer *identity) *identity {
	id := &identity{private: must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))}
	id.parsed = &x509.Certificate{
		SerialNumber:          big.NewInt(1),
		Subject:               pkix.Name{CommonName: name},
		NotBefore:             time.Now().Add(-48 * time.Hour),
		NotAfter:              time.Now().Add(lasts),
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA:                  signer == nil,
		BasicConstraintsValid: true,
	}
	if signer == nil {
		signer = id
	}
	signed := must(x509.CreateCertificate(rand.Reader, id.parsed, signer.parsed, id.private.Public(), signer.private))
	encode := func(kind string, b []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: b}))
	}
	id.certificate = encode("CERTIFICATE", signed)
	id.key = encode("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(id.private)))
	return id
}

// certified returns the configuration of a listener that wants a client certificate, and lets only the client id
// “plant-7” in.
func certified(t *testing.T, authority *identity) (config, url string) {
	folder := t.TempDir()
	address := freeAddress(t)
	server := issue("broker", time.Hour, authority)
	config = listener(address) + "require_certificate true\nuse_identity_as_username true\n"
	for option, content := range map[string]string{
		"cafile": authority.certificate, "certfile": server.certificate, "keyfile": server.key,
	} {
		check(os.WriteFile(filepath.Join(folder, option), []byte(content), 0o600))
		config += option + " " + filepath.Join(folder, option) + "\n"
	}
	return config + "clientid_prefixes plant-7\n", "mqtts://" + address
}

func TestABrokerWhoseSecretsCannotBeUnsealedShowsItsBacklogAndGetsThemFromABackup(t *testing.T) {
	inVirtualTime(t, func(_ *testing.T, p *plant) {
		ours := issue("plant", time.Hour, nil)
		login := forward.Broker{URL: "mqtts://broker.invalid", User: "plant", Password: "open sesame"}
		login.Certificate = ours.certificate
		login.Key = ours.key
		var dialled atomic.Bool
		open := func(ring *lockingKeyring) {
			p.keyring = ring
			p.Engine = must(engine.Open(p.path(), engine.Options{
				Keys: p.keys(),
				DialBroker: func(_ context.Context, b forward.Broker) (net.Conn, error) {
					dialled.Store(b == login)
					return nil, errors.New("away")
				},
			}))
		}
		open(&lockingKeyring{})
		p.network.Endpoint = "/dev/no-such-port"
		check(p.Do(engine.SaveNetwork{Network: p.network}))
		check(p.Do(engine.Forward{Broker: login}))
		time.Sleep(10 * time.Second)
		saved := p.backUp()
		check(p.Close())

		dialled.Store(false)
		open(&lockingKeyring{})
		time.Sleep(10 * time.Second)
		now := p.Latest().Forwarding
		p.expectIn("the fault", now.Fault, "cannot be unsealed")
		p.expect("a backlog, and no login", []bool{now.Backlog > 0, dialled.Load()}, "[true false]")
		p.expect("what is restored", p.restore(saved).Broker, login.URL)
		time.Sleep(10 * time.Second)
		p.expect("a login with both secrets", dialled.Load(), true)
		p.expect("what is restored again", p.restore(saved).Broker, "")
	})
}

func TestAClientCertificateLogsInAndItsKeyStaysSealed(t *testing.T) {
	t.Parallel()
	authority := issue("authority", time.Hour, nil)
	ours := issue("plant", time.Hour, authority)
	expired := issue("plant", -time.Hour, authority)
	stranger := issue("plant", time.Hour, nil)
	config, url := certified(t, authority)
	p := newPlant(t, 1)
	b := newMosquitto(t, config)
	m := p.addMeters(1, 10)[0]
	b.StartAs("plant-7-subscriber")
	p.start()
	login := forward.Broker{URL: url, FixedID: "plant-7", Authority: authority.certificate + authority.key}
	login.Certificate = ours.key + ours.certificate
	for want, spoil := range map[string]func(*forward.Broker){
		"wants a client certificate": func(b *forward.Broker) { b.Certificate = "" },
		"expired on":                 func(b *forward.Broker) { b.Certificate = expired.certificate + expired.key },
		"signed by an authority":     func(b *forward.Broker) { b.Certificate = stranger.certificate + stranger.key },
		"cannot be used together":    func(b *forward.Broker) { b.Key = stranger.key },
		"needs its private key":      func(b *forward.Broker) { b.Certificate = ours.certificate },
		"client id":                  func(b *forward.Broker) { b.FixedID = "" },
		"has a passphrase": func(b *forward.Broker) {
			b.Key = strings.ReplaceAll(ours.key, "PRIVATE", "ENCRYPTED PRIVATE")
		},
		"must say mqtts://": func(b *forward.Broker) { *b = forward.Broker{URL: strings.Replace(url, "s", "", 1)} },
	} {
		wrong := login
		spoil(&wrong)
		err := engine.TestBroker(t.Context(), p, engine.Forward{Broker: wrong})
		if !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%v; want %s", err, want)
		}
	}
	check(p.Do(engine.Forward{Broker: login}))
	p.restart()
	kept := engine.Forward{Broker: p.Latest().Forwarding.Broker, KeepKey: true}
	check(engine.TestBroker(t.Context(), p, kept))
	check(p.Do(kept))
	check(engine.TestBroker(t.Context(), p, kept))
	m.measure(1)
	b.Until("the reading", received(b, "flipdeck/line1/1", `{"n":0}`))

	saved := p.backUp()
	shown := fmt.Sprint(p.Latest().Forwarding)
	check(p.Close())
	for _, key := range []string{ours.key, authority.key} {
		line := strings.Split(key, "\n")[2]
		if strings.Contains(string(must(os.ReadFile(p.path())))+shown, line) {
			t.Error("a private key is readable")
		}
	}
	heir := newPlant(t, 2)
	heir.openIdle()
	heir.restore(saved)
	check(engine.TestBroker(t.Context(), heir, engine.Forward{Broker: heir.Latest().Forwarding.Broker, KeepKey: true}))
}
