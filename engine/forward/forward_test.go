package forward_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/eclipse/paho.golang/packets"

	"flipdeck/storage"
	"flipdeck/storage/record"
)

// refusing returns a verdict on the messages whose topic or payload has some text.
func refusing(text string, code byte) func(*packets.Publish) byte {
	return func(m *packets.Publish) byte {
		if strings.Contains(m.Topic+string(m.Payload), text) {
			return code
		}
		return 0
	}
}

func TestASlowLinkGetsEachEventOnce(t *testing.T) {
	for name, can := range map[string]packets.Properties{"QoS 1": {}, "QoS 0": {MaximumQOS: new(byte(0))}} {
		t.Run(name, func(t *testing.T) {
			withPeer(t, habits{byteTime: 2 * time.Millisecond, can: can}, func(s *scene) {
				s.add(1000, "")
				s.add(1, strings.Repeat("long ", 4000))
				if now := s.run(time.Minute); now.Backlog > 900 || now.Backlog < 700 {
					s.Errorf("after a minute: %+v", now)
				}
				if saved := must(s.site.Position(s.Context())); saved.Last < s.stored(nil)[100] {
					s.Errorf("a crash would go back to %d", saved.Last)
				}
				if now := s.run(8 * time.Minute); now.Backlog != 0 || s.logins != 1 {
					s.Errorf("%+v after %d logins", now, s.logins)
				}
				s.expectTaken(s.stored(nil))
			})
		})
	}
}

func TestARefusedTopicWaitsWhileTheOthersGoOn(t *testing.T) {
	const topic = "flipdeck/line1/2"
	for want, h := range map[string]habits{
		"allowed to publish": {verdict: refusing(topic, packets.PubackNotAuthorized)},
		"quota":              {verdict: refusing(topic, packets.PubackQuotaExceeded)},
		"topic's name":       {verdict: refusing(topic, packets.DisconnectTopicNameInvalid), slams: true},
		"hangs up":           {verdict: refusing(topic, hangUp), old: true},
	} {
		t.Run(want, func(t *testing.T) {
			withPeer(t, h, func(s *scene) {
				isHeld := func(e record.Event) bool { return e.Device == s.devices[1].ID }
				s.add(300, "")
				s.run(time.Minute)
				s.stop()
				s.add(30, "")
				now := s.run(3*time.Minute + 100*time.Millisecond)
				s.expectText(now.Fault, topic)
				s.expectText(now.Fault, want)
				others := s.stored(func(e record.Event) bool { return !isHeld(e) })
				s.expectTaken(others)
				if offered, _ := s.seen(); now.Backlog != 110 || len(offered) > len(others)+100 {
					s.Errorf("%d wait, and %d were offered", now.Backlog, len(offered))
				}
				s.set(func(h *habits) { h.verdict = nil })
				now = s.run(5 * time.Minute)
				if now.Fault != "" || now.Backlog != 0 {
					s.Errorf("once it is allowed: %+v", now)
				}
				s.expectTaken(append(others, s.stored(isHeld)...))
			})
		})
	}
}

func TestHeldEventsCountAsUnforwardedUntilOnlyNewOnesAreWanted(t *testing.T) {
	withPeer(t, habits{verdict: refusing("line1/2", packets.PubackNotAuthorized)}, func(s *scene) {
		s.add(30, "")
		s.run(time.Minute)
		s.stop()
		time.Sleep(2 * time.Hour)
		check(s.site.Retain(s.Context(), storage.Retention{Age: time.Hour}))
		var loss storage.Loss
		check(s.site.LogLosses(func(l storage.Loss) []record.Event {
			loss = l
			return nil
		}))
		if loss.Count != 30 || loss.Unforwarded != 10 {
			s.Errorf("retention tells of %+v", loss)
		}
		s.add(3, "")
		s.expectText(s.run(time.Minute).Fault, "line1/2")
		s.stop()
		check(s.site.Change(func(c storage.Change) error { return c.SetForwarding(true, true) }))
		if now := s.run(time.Minute); now.Backlog != 0 || now.Fault != "" {
			s.Errorf("with only new events: %+v", now)
		}
	})
}

func TestHeldEventsThatRetentionDeletesLeaveTheBacklog(t *testing.T) {
	withPeer(t, habits{verdict: refusing("line1/2", packets.PubackNotAuthorized)}, func(s *scene) {
		s.add(30, "")
		s.run(2 * time.Hour)
		s.add(6, "")
		s.run(time.Minute)
		check(s.site.Retain(s.Context(), storage.Retention{Age: time.Hour}))
		if now := s.run(time.Minute); now.Backlog != 2 || time.Since(now.Oldest) > time.Hour {
			s.Errorf("%+v", now)
		}
	})
}

func TestHeldEventsAreGivenUpThoughThePositionWasStillToBeStored(t *testing.T) {
	withPeer(t, habits{verdict: refusing("line1/2", packets.PubackNotAuthorized)}, func(s *scene) {
		s.add(30, "")
		s.run(1500 * time.Millisecond)
		s.forwarder.Stop()
		s.forwarder = nil
		check(s.site.Change(func(c storage.Change) error { return c.SetForwarding(true, true) }))
		check(s.site.Flush())
		if now := s.run(time.Minute); now.Backlog != 0 {
			s.Errorf("%+v", now)
		}
	})
}

func TestALargeEventOfAHeldTopicIsPassedOverOnlyOnce(t *testing.T) {
	small := packets.Properties{MaximumPacketSize: new(uint32(400))}
	withPeer(t, habits{can: small, verdict: refusing("unwelcome", packets.PubackQuotaExceeded)}, func(s *scene) {
		s.add(30, "")
		s.add(1, "unwelcome")
		s.add(1, strings.Repeat("x", 500))
		s.run(time.Minute)
		s.set(func(h *habits) { h.verdict = nil })
		if now := s.run(3 * time.Minute); now.PassedOver != 1 || now.Backlog != 0 {
			s.Errorf("%+v", now)
		}
	})
}

func TestABrokerThatHangsUpOnManyLargeEventsNeitherStallsNorFillsTheLog(t *testing.T) {
	large := strings.Repeat("x", 500)
	withPeer(t, habits{verdict: refusing(large, packets.DisconnectPacketTooLarge), slams: true}, func(s *scene) {
		for range 40 {
			s.add(1, large)
			s.add(4, "")
		}
		if now := s.run(50 * time.Second); now.PassedOver != 40 {
			s.Errorf("%+v", now)
		}
		s.run(2 * time.Minute)
		if told := s.stored(func(e record.Event) bool { return e.Name == "Forwarding" }); len(told) != 2 {
			s.Errorf("the log has %d entries", len(told))
		}
	})
}

func TestAnEventThatIsTooLargeIsPassedOverAndLogged(t *testing.T) {
	large := strings.Repeat("x", 500)
	for name, h := range map[string]habits{
		"a limit that is told": {can: packets.Properties{MaximumPacketSize: new(uint32(400))}},
		"a refusal":            {verdict: refusing(large, packets.DisconnectPacketTooLarge)},
		"a disconnection":      {verdict: refusing(large, packets.DisconnectPacketTooLarge), slams: true},
	} {
		t.Run(name, func(t *testing.T) {
			withPeer(t, h, func(s *scene) {
				s.add(9, "")
				s.add(2, large)
				s.add(9, "")
				if now := s.run(3 * time.Minute); now.PassedOver != 2 || now.Backlog != 0 || now.Fault != "" {
					s.Errorf("%+v", now)
				}
				var told string
				s.expectTaken(s.stored(func(e record.Event) bool {
					if e.Name == "Forwarding" {
						told += e.Values[1].Text
					}
					return e.Values[len(e.Values)-1].Text != large
				}))
				for _, id := range s.stored(nil)[9:11] {
					s.expectText(told, fmt.Sprintf(" %d", id))
				}
			})
		})
	}
}

func TestALimitThatNothingFitsLosesNothing(t *testing.T) {
	withPeer(t, habits{can: packets.Properties{MaximumPacketSize: new(uint32(90))}}, func(s *scene) {
		s.add(6, strings.Repeat("x", 100))
		_, err := s.settings().Try(s.Context(), s.dial)
		s.expectText(fmt.Sprint(err), "only 90 bytes")
		now := s.run(time.Minute)
		s.expectText(now.Fault, "size of a message")
		s.stop()
		s.set(func(h *habits) { h.can = packets.Properties{} })
		s.run(time.Minute)
		s.expectTaken(s.stored(nil))
	})
}

func TestTheBestTermsThatABrokerTakesAreFound(t *testing.T) {
	noRetaining := func(m *packets.Publish) byte {
		if m.Retain {
			return hangUp
		}
		return 0
	}
	for name, c := range map[string]struct {
		habits
		limits, test string
	}{
		"3.1.1, which says so":    {habits{old: true, toNew: []byte{0x20, 2, 0, 1}}, "3.1.1", ""},
		"3.1.1, in the new words": {habits{old: true, toNew: []byte{0x20, 3, 0, 0x84, 0}}, "3.1.1", ""},
		"3.1.1, which hangs up":   {habits{old: true}, "3.1.1", ""},
		"3.1.1, and no retaining": {habits{old: true, verdict: noRetaining}, "no retained", ""},
		"one that was starting":   {habits{hangUpsOn: 2}, "", ""},
		"3.1.1, which misreads":   {habits{old: true, toNew: []byte{0x20, 2, 0, 2}}, "3.1.1", ""},
		"one that was not ready":  {habits{hangUpsOn: 1, firstly: []byte{0x20, 2, 0, 3}}, "", ""},
		"one that had no users":   {habits{hangUpsOn: 1, firstly: []byte{0x20, 3, 0, 0x87, 0}}, "", ""},
		"no status": {
			habits{verdict: refusing("/status", 0x87), slams: true}, "refuses the site's status", "refuses messages",
		},
	} {
		t.Run(name, func(t *testing.T) {
			withPeer(t, c.habits, func(s *scene) {
				s.add(100, "")
				s.expectText(s.run(time.Minute).Limits, c.limits)
				s.expectTaken(s.stored(nil))
				limits, err := s.settings().Try(s.Context(), s.dial)
				if c.test != "" {
					s.expectText(fmt.Sprint(err), c.test)
					return
				}
				s.expectText(limits, c.limits)
				if err != nil {
					s.Error(err)
				}
			})
		})
	}
}

func TestARefusedLoginIsGivenItsCause(t *testing.T) {
	for answer, want := range map[string]string{
		"\x20\x03\x00\x85\x00":                 "client id",
		"\x20\x02\x00\x02":                     "client id",
		"\x20\x02\x00\x03":                     "not available",
		"\x20\x03\x00\x87\x00":                 "wants a user name",
		"\x20\x03\x00\x8a\x00":                 "banned",
		"\x20\x09\x00\x9d\x06\x1c\x00\x03b\n2": "another address (it says “b 2”)",
		"\x20\x03\x00\xb7\x00":                 "code B7",
		"HTTP/1.1 400 Bad Request\r\n":         "not an MQTT broker",
		"\x15\x03\x03\x00\x02\x02\x46":         "uses TLS",
	} {
		withPeer(t, habits{old: true, toNew: []byte(answer), toOld: []byte(answer)}, func(s *scene) {
			s.expectText(s.run(time.Minute).Fault, want)
		})
	}
}

func TestRefusalsThatComeAndGoLoseNothing(t *testing.T) {
	count := 0
	everySeventh := func(m *packets.Publish) byte {
		count++
		if count%7 == 0 && count < 300 {
			return packets.PubackQuotaExceeded
		}
		return 0
	}
	withPeer(t, habits{verdict: everySeventh}, func(s *scene) {
		s.add(600, "")
		now := s.run(10 * time.Minute)
		_, taken := s.seen()
		slices.Sort(taken)
		if !slices.Equal(slices.Compact(taken), s.stored(nil)) || now.Backlog != 0 {
			s.Errorf("%d were taken: %+v", len(taken), now)
		}
	})
}
