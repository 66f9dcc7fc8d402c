package engine_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"flipdeck/engine"
	"flipdeck/engine/notify"
	"flipdeck/storage"
	"flipdeck/storage/record"
)

// press stands in for the drawing of reports, and notes each order.
type press struct {
	mu     sync.Mutex
	orders []engine.ReportOrder
	logged []int64 // how many events the site had at each
}

func (s *press) render(ctx context.Context, history *storage.Reader, o engine.ReportOrder) (engine.Report, error) {
	catalog, err := history.Catalog(ctx)
	if err != nil {
		return engine.Report{}, err
	}
	var logged int64
	for _, series := range catalog.Where(func(s *storage.Series) bool { return s.Kind == record.Logged }) {
		logged += series.Count
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.orders = append(s.orders, o)
	s.logged = append(s.logged, logged)
	return engine.Report{PDF: []byte("%PDF"), Subject: o.Title}, nil
}

// hours returns the ranges that have been ordered since it was last called, in hours from some time.
func (s *press) hours(since time.Time) (ranges []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, o := range s.orders {
		ranges = append(ranges, fmt.Sprint(o.From.Sub(since).Hours(), "-", o.To.Sub(since).Hours()))
	}
	s.orders = nil
	return ranges
}

// hourly gives a plant that is open a schedule, at the start of an hour.
func (p *plant) hourly() (folder string, began time.Time) {
	folder = filepath.Join(p.folder, "reports")
	check(os.Mkdir(folder, 0o700))
	now := time.Now()
	began = time.Date(now.Year(), now.Month(), now.Day(), now.Hour()+1, 0, 0, 0, time.Local)
	time.Sleep(time.Until(began))
	check(p.Do(engine.SaveSchedule{Name: "Hourly", Every: "1h", Folder: folder}))
	return folder, began
}

func (p *plant) reportFault() string {
	trouble, _ := p.Latest().Reports.Schedules[0].Trouble()
	return trouble.Fault
}

func TestEachIntervalIsReportedOnceThroughRestartsAndAMissingFolder(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		var s press
		p.render = s.render
		p.open()
		folder, began := p.hourly()
		time.Sleep(62 * time.Minute)
		p.restart()
		time.Sleep(3 * time.Minute)
		p.expect("the first", s.hours(began), "[0-1]")

		check(p.Close())
		time.Sleep(20 * time.Hour)
		check(os.Rename(folder, folder+"-away"))
		p.open()
		time.Sleep(5 * time.Minute)
		p.expect("the fault", p.reportFault(), "there is no folder "+folder)
		check(os.Rename(folder+"-away", folder))
		time.Sleep(3 * time.Minute)
		p.expect("the late ones", s.hours(began), "[1-11 11-12 12-13 13-14 14-15 15-16 16-17 17-18 18-19 19-20 20-21]")
		p.expect("files", len(must(os.ReadDir(folder))), 12)
		p.expect("the fault", p.reportFault(), "")

		copied := filepath.Join(p.folder, "copy.flipdeck")
		check(p.History().SaveCopy(t.Context(), copied, func(float64) {}))
		copy := must(storage.OpenReader(copied))
		defer copy.Close()
		p.expect("a copy's schedule is paused", must(copy.Schedules(t.Context()))[0].Paused, true)
	})
}

func TestAReportIsMailedOnceThroughAnOutageWhateverBecomesOfItsFolder(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.render = new(press).render
		p.open()
		folder, _ := p.hourly()
		check(p.Do(engine.SetDestination{Destination: notify.Destination{
			Kind: notify.Email, To: "plant@example.org", Server: "smtp://127.0.0.1:2525",
		}}))
		check(p.Do(engine.SaveSchedule{ID: 1, Name: "Hourly", Every: "1h", Folder: folder, Mail: true}))
		check(os.Remove(folder))
		p.post.refuse(true)
		time.Sleep(65 * time.Minute)
		p.restart()
		p.post.refuse(false)
		parcels := p.post.after(30 * time.Minute)
		if len(parcels) != 1 || string(parcels[0].Attachment) != "%PDF" {
			t.Errorf("mailed %+v", parcels)
		}
		p.expect("the fault", p.reportFault(), "there is no folder "+folder)
	})
}

func TestAClockThatGoesBackRepeatsNoReportAndIsToldOf(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		var s press
		p.render = s.render
		p.open()
		_, began := p.hourly()
		p.clockError.Store(int64(3 * time.Hour))
		time.Sleep(2 * time.Minute)
		p.expect("after a step forward", s.hours(began), "[0-1 1-2 2-3]")
		p.clockError.Store(0)
		time.Sleep(62 * time.Minute)
		if fault := p.reportFault(); !strings.Contains(fault, "ahead of this computer's clock") {
			t.Errorf("the fault is %q", fault)
		}
		p.expect("after a step back", s.hours(began), "[]")
		check(p.Do(engine.SaveSchedule(p.Latest().Reports.Schedules[0])))
		time.Sleep(time.Hour)
		p.expect("after saving it again", s.hours(began), "[1-2]")
	})
}

func TestAReportWaitsForABacklog(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		const backlog = 1000
		var s press
		p.render = s.render
		p.bus.Baud = 2400
		p.open()
		p.hourly()
		check(p.Close())
		p.addMeters(1, backlog)[0].measure(backlog)
		time.Sleep(61 * time.Minute)
		p.start()
		time.Sleep(2 * time.Minute)
		if in := len(p.events(1, record.Logged)); in == 0 || in == backlog {
			t.Fatalf("%d events are in, so there is no backlog to wait for", in)
		}
		time.Sleep(8 * time.Minute)
		check(p.Close())
		p.expect("events in the site at each report", s.logged, []int{backlog})
	})
}

func TestBadSchedulesAreRefusedAndAViewInUseStays(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		m := p.addMeters(1, 8)[0]
		p.start()
		check(p.Do(engine.SaveView{Name: "V", Signals: []storage.SignalID{{Device: m.view().ID}}}))
		check(p.Do(engine.SaveSchedule{Name: "a/b", Every: "1d", Folder: p.folder, View: 1}))
		for want, r := range map[string]engine.Request{
			"already":          engine.SaveSchedule{Name: "A:B", Every: "1d", Folder: p.folder},
			"once an hour":     engine.SaveSchedule{Name: "x", Every: "5min", Folder: p.folder},
			"whole path":       engine.SaveSchedule{Name: "x", Every: "1d", Folder: "reports"},
			"or mailed":        engine.SaveSchedule{Name: "x", Every: "1d"},
			"no e-mail":        engine.SaveSchedule{Name: "x", Every: "1d", Mail: true},
			"view is no":       engine.SaveSchedule{Name: "x", Every: "1d", Folder: p.folder, View: 2},
			"is of that view":  engine.RemoveView{ID: 1},
			"of no device":     engine.SaveView{Name: "W", Signals: []storage.SignalID{{Device: 99}}},
			"no longer in the": engine.RemoveSchedule{ID: 5},
		} {
			if err := p.Do(r); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%+v: %v; want %q", r, err, want)
			}
		}
	})
}
