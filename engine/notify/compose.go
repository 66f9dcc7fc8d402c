package notify

import (
	"bytes"
	"cmp"
	_ "embed" // for the page
	"fmt"
	"html/template"
	netmail "net/mail"
	"slices"
	"strings"

	"github.com/wneessen/go-mail"

	"flipdeck/storage"
)

const (
	mostListed = 100 // alarms in one e-mail
	chartName  = "chart.png"
)

//go:embed mail.html
var pageSource string

// page is what an e-mail says, in both its plain and its HTML form.
type page struct {
	Subject    string
	Rows       []row
	Paragraphs []string
	Chart      string // what the picture is of, or "" if there is none
}

type row struct{ Label, Text string }

func compose(from *netmail.Address, to []*netmail.Address, p Parcel, remark string) (*mail.Msg, error) {
	content := pageOf(p)
	if remark != "" {
		content.Paragraphs = append(content.Paragraphs, remark)
	}
	m := mail.NewMsg()
	m.FromMailAddress(from)
	m.ToMailAddress(to...)
	m.Subject(oneLine(content.Subject))
	m.SetUserAgent("Flipdeck")
	m.SetDateWithValue(p.Now)
	m.SetGenHeader("Auto-Submitted", "auto-generated") // so that nobody's absence is reported back
	// The same messages have the same id, by which a mailbox drops a repeat.
	domain := from.Address[strings.LastIndex(from.Address, "@"):]
	m.SetMessageIDWithValue(fmt.Sprintf("%s.%d%s", p.Messages[0].ID, len(p.Messages), domain))
	m.SetBodyString(mail.TypeTextPlain, content.plain())
	layout, err := template.New("").Parse(pageSource)
	if err == nil {
		err = m.AddAlternativeHTMLTemplate(layout, content)
	}
	if err == nil && len(p.Chart) > 0 {
		err = m.EmbedReader(chartName, bytes.NewReader(p.Chart))
	}
	if err == nil && len(p.Attachment) > 0 {
		err = m.AttachReader(p.Messages[0].FileName, bytes.NewReader(p.Attachment))
	}
	return m, err
}

func pageOf(p Parcel) (content page) {
	switch m := p.Messages[0]; {
	case len(p.Messages) > 1:
		content = pageOfMany(p.Messages)
	case m.IsAlarm():
		content = page{Subject: m.Sentence(p.Now), Rows: m.facts()}
	case m.State == Letter:
		content = page{Subject: m.Subject, Paragraphs: strings.Split(m.Text, "\n\n")}
	default:
		content = page{Subject: m.Sentence(p.Now), Rows: []row{{"Site", m.Site}, {"Time", when(m.Time)}}}
	}
	foremost := p.Foremost()
	if foremost.Priority == storage.Urgent && foremost.State != Cleared {
		content.Subject = "URGENT " + content.Subject
	}
	if foremost.State == Unacknowledged {
		content.Paragraphs = append(content.Paragraphs, "This is repeated until it is acknowledged in Flipdeck.")
	}
	if p.Pause > 0 {
		const flood = "This is a flood of alarms. Those of the next %.0f minutes will come in one message, " +
			"or sooner if a new one is urgent."
		content.Paragraphs = append(content.Paragraphs, fmt.Sprintf(flood, p.Pause.Minutes()))
	}
	if len(p.Chart) > 0 {
		content.Chart = cmp.Or(foremost.Device, foremost.Network) + ", " + foremost.Text
	}
	return content
}

func (m Message) facts() []row {
	moment := row{"Raised", when(m.Time)}
	if m.State == Cleared {
		moment.Label = "Cleared"
	}
	rows := []row{
		{"Site", m.Site},
		{"Device", m.place()},
		{"Alarm", m.Text},
		{"Value", m.Value},
		moment,
		{"Priority", m.Priority.String()},
		{"Number", fmt.Sprint(m.Alarm)},
	}
	return slices.DeleteFunc(rows, func(r row) bool { return r.Text == "" })
}

// pageOfMany lists alarms in order of time. Where there are too many, it lists those that matter most.
func pageOfMany(messages []Message) page {
	listed := slices.SortedStableFunc(slices.Values(messages), pressingFirst)
	content := page{Subject: fmt.Sprintf("%s: %s; %s", listed[0].Site, tally(messages), listed[0].gist())}
	if more := len(listed) - mostListed; more > 0 {
		listed = listed[:mostListed]
		content.Paragraphs = []string{fmt.Sprintf("There are %d more. The Alarms screen has them all.", more)}
	}
	slices.SortStableFunc(listed, func(a, b Message) int { return a.Time.Compare(b.Time) })
	for _, m := range listed {
		content.Rows = append(content.Rows, row{when(m.Time), m.gist() + ", " + m.Priority.String()})
	}
	return content
}

// tally returns such as "12 alarms raised, 3 cleared".
func tally(messages []Message) string {
	counts := map[State]int{}
	for _, m := range messages {
		counts[m.State]++
	}
	var parts []string
	for _, state := range []State{Raised, Unacknowledged, Cleared} {
		noun := "alarms "
		switch {
		case counts[state] == 0:
			continue
		case len(parts) > 0:
			noun = ""
		case counts[state] == 1:
			noun = "alarm "
		}
		parts = append(parts, fmt.Sprintf("%d %s%s", counts[state], noun, strings.ToLower(string(state))))
	}
	return strings.Join(parts, ", ")
}

func (p page) plain() string {
	var text strings.Builder
	text.WriteString(p.Subject + "\n")
	if len(p.Rows) > 0 {
		text.WriteString("\n")
	}
	for _, r := range p.Rows {
		fmt.Fprintf(&text, "%-8s  %s\n", r.Label, r.Text)
	}
	for _, paragraph := range p.Paragraphs {
		text.WriteString("\n" + paragraph + "\n")
	}
	return text.String()
}
