package traffic

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"flipdeck/engine"
	"flipdeck/engine/driver"
	"flipdeck/storage/safefile"
	"flipdeck/ui/internal/forms/fileform"
	"flipdeck/ui/internal/kit"
)

const stamp = "15:04:05.000"

type question struct {
	network int64
	idle    bool
}

// ask keeps the list fresh, unless it is paused or has been scrolled.
func (s *Screen) ask(n *engine.Network) {
	if s.tab != framesTab {
		return
	}
	d := s.desk
	q := question{network: n.ID, idle: s.idle}
	following := !s.paused && s.frameRows.Top() == 0
	if following || q != s.frames.Answered {
		s.frames.Ask(d, q, d.Taken.UnixMilli()/300, func(context.Context) (frames []driver.Frame, err error) {
			err = d.Engine().Do(engine.ReadTraffic{Network: q.network, Idle: q.idle, Into: &frames})
			return frames, err
		})
	}
	s.shown = s.frames.Answer
	text := strings.ToLower(strings.TrimSpace(s.filter.Text))
	if text == "" {
		return
	}
	names := deviceNames(n)
	s.shown = slices.DeleteFunc(slices.Clone(s.shown), func(f driver.Frame) bool {
		if strings.HasPrefix(text, "#") {
			return text != fmt.Sprint("#", f.Address)
		}
		return !strings.Contains(strings.ToLower(names[f.Address]+" "+string(f.Passage)+" "+f.Meaning), text)
	})
}

func deviceNames(n *engine.Network) map[int]string {
	names := map[int]string{}
	if engine.HasKeys(n.Network) {
		names[0] = "All devices" // the address of discovery and of updates
	}
	for _, d := range n.Devices {
		names[d.Address] = d.Title()
	}
	return names
}

func hex(f driver.Frame) string {
	return strings.TrimSpace(fmt.Sprintf("% x", f.Bytes) + strings.Repeat(" ··", f.Masked))
}

func frameColumns() []kit.Column {
	return []kit.Column{
		{Title: "Time", Width: 90},
		{Title: "Frame", Width: 84},
		{Title: "Address", Width: 52},
		{Title: "Device", Share: 2},
		{Title: "Meaning", Share: 5},
		{Title: "Bytes on the wire", Share: 7},
	}
}

func (s *Screen) drawFrames(p *kit.Pen) {
	area := p.Bounds
	names := deviceNames(s.line())
	p.TallRows(&area, len(s.shown), 26, frameColumns(), func(i int, row kit.Box, cells []kit.Box) {
		f := s.shown[i]
		colour, icon := p.Text, "warning"
		switch f.Passage {
		case driver.Sent:
			icon = "right"
		case driver.Received:
			icon = "left"
		default:
			colour = p.Amber
		}
		if f.Idle {
			colour = p.Muted
		}
		p.Left(f.Time.Format(stamp), cells[0], kit.Mono(kit.Label), p.Muted)
		iconEnd := p.Icon(icon, cells[1].X, row.MidY(), 14, colour)
		p.Write(string(f.Passage), iconEnd+4, row.MidY(), kit.Plain(kit.Label), colour)
		p.Left(fmt.Sprint("#", f.Address), cells[2], kit.Mono(kit.Label), p.Muted)
		p.Left(names[f.Address], cells[3], kit.Plain(kit.Body), colour)
		p.Left(f.Meaning, cells[4], kit.Plain(kit.Body), colour)
		p.Left(hex(f), cells[5], kit.Mono(kit.Small), p.Muted)
	})
}

func (s *Screen) save() {
	frames := s.shown
	n := s.line()
	names := deviceNames(n)
	write := func(_ context.Context, path string, _ func(float64)) error {
		return safefile.Write(path, safefile.Ordinary, func(w io.Writer) error { return writeFrames(w, frames, names) })
	}
	const about = "The frames in the list are saved as text, oldest first. Keys are left out."
	fileform.SaveFile(s.desk, "Save the traffic", about, n.Name+" traffic.txt", write)
}

// writeFrames writes a list of frames as a table, from its last to its first.
func writeFrames(w io.Writer, frames []driver.Frame, names map[int]string) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, f := range slices.Backward(frames) {
		meaning := strings.Join(strings.Fields(f.Meaning), " ")
		fmt.Fprintf(table, "%s\t%s\t#%d\t%s\t%s\t%s\n",
			f.Time.Format("2006-01-02 "+stamp), f.Passage, f.Address, names[f.Address], meaning, hex(f))
	}
	return table.Flush()
}
