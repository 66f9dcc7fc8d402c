package engine_test

import (
	"cmp"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"
)

// mosquitto is a real broker on loopback, with a subscriber to all that Flipdeck publishes.
type mosquitto struct {
	URL string // with no TLS, and no login

	t       testing.TB
	address string
	config  string
	process *exec.Cmd
	client  *paho.Client

	mu       sync.Mutex
	messages []*paho.Publish
}

// freeAddress returns an address on loopback that nothing listens on.
func freeAddress(t testing.TB) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer l.Close()
	return l.Addr().String()
}

// listener returns the lines of configuration that begin a listener at an address.
func listener(address string) string {
	host, port, _ := net.SplitHostPort(address)
	return fmt.Sprintf("listener %s %s\n", port, host)
}

// newMosquitto returns a broker that has not been started. Its configuration ends with some more lines.
func newMosquitto(t testing.TB, more string) *mosquitto {
	b := &mosquitto{t: t, address: freeAddress(t), config: filepath.Join(t.TempDir(), "mosquitto.conf")}
	b.URL = "mqtt://" + b.address
	me, err := user.Current()
	if err == nil {
		text := "user " + me.Username + "\nper_listener_settings true\nmax_queued_messages 0\nset_tcp_nodelay true\n" +
			listener(b.address) + "allow_anonymous true\n"
		err = os.WriteFile(b.config, []byte(text+more), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Kill)
	return b
}

// Start starts Mosquitto and the subscriber. It skips the test where there is no Mosquitto.
func (b *mosquitto) Start() {
	b.t.Helper()
	b.StartAs("")
}

// StartAs is Start with a client id for the subscriber.
func (b *mosquitto) StartAs(id string) {
	b.t.Helper()
	onPath, _ := exec.LookPath("mosquitto")
	b.process = exec.Command(cmp.Or(onPath, "/usr/sbin/mosquitto"), "-c", b.config)
	if err := b.process.Start(); err != nil {
		b.process = nil
		b.t.Skip("mosquitto is not installed")
	}
	var conn net.Conn
	b.Until("Mosquitto's start", func() bool {
		conn, _ = net.Dial("tcp", b.address)
		return conn != nil
	})
	b.client = paho.NewClient(paho.ClientConfig{
		Conn:              packets.NewThreadSafeConn(conn),
		OnPublishReceived: []func(paho.PublishReceived) (bool, error){b.receive},
	})
	_, err := b.client.Connect(b.t.Context(), &paho.Connect{ClientID: id, CleanStart: true, KeepAlive: 60})
	if err == nil {
		all := paho.SubscribeOptions{Topic: "flipdeck/#", RetainAsPublished: true}
		_, err = b.client.Subscribe(b.t.Context(), &paho.Subscribe{Subscriptions: []paho.SubscribeOptions{all}})
	}
	if err != nil {
		b.t.Fatal(err)
	}
}

func (b *mosquitto) receive(r paho.PublishReceived) (bool, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.messages = append(b.messages, r.Packet)
	return true, nil
}

// Kill ends Mosquitto at once.
func (b *mosquitto) Kill() {
	if b.process != nil {
		_ = b.process.Process.Kill()
		_ = b.process.Wait() // it reports the signal
		<-b.client.Done()
		b.process = nil
	}
}

// Messages returns all that the subscriber has received.
func (b *mosquitto) Messages() []*paho.Publish {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clip(b.messages)
}

// Until waits for a condition, and fails the test if it never holds.
func (b *mosquitto) Until(what string, holds func() bool) {
	b.t.Helper()
	for limit := time.Now().Add(time.Minute); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(limit) {
			b.t.Fatal("never saw", what)
		}
	}
}
