package engine_test

import (
	"bytes"
	"context"
	"database/sql"
	"strings"
	"testing"
	"time"

	"flipdeck/engine"
	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/engine/forward"
	"flipdeck/engine/profile"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// storeOldCommands leaves a closed site with a Spark whose password was written and read, as the first release
// stored that. Among those are commands that hold no secret.
func (p *plant) storeOldCommands(harmless int) {
	p.startAs(cboxdriver.Name, "")
	source := record.Source{Network: p.network.ID, Device: p.line().Devices[0].ID, Port: record.NoPort}
	source.Kind = record.Command
	check(p.Close())
	site := must(storage.Open(p.path()))
	at := time.Now().Add(-48 * time.Hour)
	add := func(name, field, value, answer string) {
		source.Name = name
		at = at.Add(time.Second)
		site.Add(record.Event{Source: source, Time: at, Arrived: at, Values: []record.Value{
			record.TextValue(field, value),
			record.TextValue(record.FieldAnswer, answer),
			record.TextValue(record.FieldFate, "delivered"),
		}})
	}
	for range harmless {
		add("write", "Wort.offset", "1", "read back 1")
	}
	add("write", "WiFiSettings.password", password, "read back "+password)
	add("read", "block", "WiFiSettings", "WiFiSettings.ssid=plant\nWiFiSettings.password="+password)
	check(site.Close())
}

func (p *plant) setPacking(r engine.Packing) {
	check(p.Do(r))
	time.Sleep(5 * time.Second)
}

func (p *plant) blockBodies() (bodies [][]byte) {
	db := must(sql.Open("sqlite3", p.path()))
	defer db.Close()
	rows := must(db.Query("SELECT body FROM blocks JOIN series s ON s.id = series WHERE s.kind = 'command'"))
	defer rows.Close()
	for rows.Next() {
		var body []byte
		check(rows.Scan(&body))
		bodies = append(bodies, body)
	}
	check(rows.Err())
	return bodies
}

func (p *plant) expectNoSecretLeft() {
	p.t.Helper()
	p.expect("secrets to remove", p.Latest().Secrets, 0)
	p.expect("files", p.filesHolding(tells), "[]")
	p.expect("the export tells", tells(p.exported()), false)
	p.expect("the panel tells", tells(p.line().Devices[0].Command.Summary()), false)
	p.expect("damage", must(p.History().Check(p.t.Context(), func(float64) {})), "[]")
}

func TestStoredSecretsLeaveHistoryAndTheFilesAndNothingElseChanges(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.storeOldCommands(5000) // more than are rewritten in one step
		p.openIdle()
		time.Sleep(time.Second)
		p.expect("secrets to remove", p.Latest().Secrets, 2)
		p.expect("files before", p.filesHolding(tells), "[site.flipdeck]")
		before := p.exported()
		p.expect("removed", must(engine.ForgetSecrets(t.Context(), p)), 2)
		p.expectNoSecretLeft()
		hidden := strings.NewReplacer("read back "+password, "(hidden)", password, "(hidden)").Replace(before)
		p.expect("the export is otherwise the same", p.exported() == hidden, true)
		p.expect("removed the second time", must(engine.ForgetSecrets(t.Context(), p)), 0)
	})
}

func TestPackedSecretsLeaveTheFiles(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.storeOldCommands(50)
		p.openIdle()
		p.setPacking(engine.Packing{On: true, OlderThan: time.Hour})
		old := p.blockBodies()
		p.expect("blocks", len(old), 2)
		p.expect("removed", must(engine.ForgetSecrets(t.Context(), p)), 2)
		p.expectNoSecretLeft()
		p.expect("blocks after", len(p.blockBodies()), 2)
		for _, body := range old { // in which a secret need not be spelled out
			holdsBlock := func(file []byte) bool { return bytes.Contains(file, body) }
			p.expect("files with an old block", p.filesHolding(holdsBlock), "[]")
		}
		p.setPacking(engine.Packing{})
		p.expectNoSecretLeft()
	})
}

func TestAFieldThatIsMarkedSecretLaterIsRemovedWhileTheSiteLogs(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		const unlock = "[[command]]\nname = \"Unlock\"\nfields = [{ name = \"code\", type = \"u32\" }]"
		p.meter = must(profile.Parse("", meterProfile+unlock))
		m := p.addMeters(1, 100)[0]
		p.start()
		p.expect("sent", p.order(1, "Unlock", "code="+pin), "delivered")
		m.measure(50)
		time.Sleep(time.Second)
		p.expect("files before", p.filesHolding(tells), "[site.flipdeck-wal]")
		marked := meterProfile + strings.Replace(unlock, " }]", ", secret = true }]", 1)
		check(p.Do(engine.SaveProfile{Profile: must(profile.Parse("", marked))}))
		p.expect("secrets to remove", p.Latest().Secrets, 1)
		m.measure(50)
		p.expect("removed", must(engine.ForgetSecrets(t.Context(), p)), 1)
		p.expectNoSecretLeft()
		p.expect("the command's bytes", p.events(1, record.Command)[0].Raw, "[]")
		m.measure(5)
		time.Sleep(2 * time.Second)
		p.crash()
		time.Sleep(2 * time.Second)
		p.expect("gaps", m.audit(), 0)
		p.expect("history", p.commands(), "[code=(hidden)]")
	})
}

// cutShort is a context that ends once history shows no secret, which is before the site is written afresh.
type cutShort struct {
	context.Context
	plant *plant
}

func (c cutShort) Err() error {
	if !tells(c.plant.exported()) {
		return context.Canceled
	}
	return nil
}

func TestTheOfferStandsUntilTheBytesHaveLeftTheFiles(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.storeOldCommands(0)
		p.openIdle()
		_, err := engine.ForgetSecrets(cutShort{t.Context(), p}, p)
		p.expect("the first try", err, context.Canceled)
		p.crash()
		time.Sleep(time.Second)
		p.expect("history tells, and secrets to remove", []any{tells(p.exported()), p.Latest().Secrets}, "[false 2]")
		p.expect("removed", must(engine.ForgetSecrets(t.Context(), p)), 2)
		p.expectNoSecretLeft()
	})
}

func TestTheEngineAnswersWhileAReaderHoldsUpTheRemovalOfSecrets(t *testing.T) {
	t.Parallel()
	p := newPlant(t, 1)
	p.storeOldCommands(0)
	p.openIdle()
	result := make(chan error, 1)
	check(p.History().Consistent(t.Context(), func(held *storage.Reader) error {
		must(held.AllSeries(t.Context()))
		go func() {
			_, err := engine.ForgetSecrets(t.Context(), p)
			result <- err
		}()
		for tells(p.exported()) && len(result) == 0 {
			<-p.Snapshots()
		}
		for range 2 { // the second at least is taken while the writer waits for this reader
			<-p.Snapshots()
			check(p.Do(engine.Watch{}))
		}
		p.expect("results so far", len(result), 0)
		return nil
	}))
	check(<-result)
	p.expectNoSecretLeft()
}

func TestAFollowerIsToldOfStoredSecrets(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.storeOldCommands(0)
		p.open()
		f := must(engine.Follow(p.path()))
		defer func() { check(f.Close()) }()
		time.Sleep(15 * time.Second)
		p.expect("secrets to remove", f.Latest().Secrets, 2)
		must(engine.ForgetSecrets(t.Context(), p))
		time.Sleep(15 * time.Second)
		p.expect("afterwards", f.Latest().Secrets, 0)
	})
}

func TestACommandWhoseSecretIsRemovedBeforeItIsForwardedArrivesWithoutIt(t *testing.T) {
	t.Parallel()
	p := newPlant(t, 1)
	b := newMosquitto(t, "")
	b.Start()
	p.storeOldCommands(0)
	p.open()
	must(engine.ForgetSecrets(t.Context(), p))
	check(p.Do(engine.Forward{Broker: forward.Broker{URL: b.URL}}))
	b.Until("the write", received(b, "flipdeck/line1/1", `"WiFiSettings.password":"(hidden)"`))
	b.Until("the read", received(b, "flipdeck/line1/1", "WiFiSettings.password=(hidden)"))
	for _, m := range b.Messages() {
		if tells(m.Payload) {
			t.Errorf("the broker got %s", m.Payload)
		}
	}
}
