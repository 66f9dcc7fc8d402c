package report

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"flipdeck/engine/availability"
	"flipdeck/storage"
	"flipdeck/ui/chart"
	"flipdeck/ui/internal/words"
)

// mostInFull is how many devices get a row each even if all was well with them.
const mostInFull = 40

func (c *contents) readAvailability(ctx context.Context, r *storage.Reader) (err error) {
	c.uptime, err = availability.Of(ctx, r, c.catalog, c.From, c.past())
	return err
}

func (c *contents) availabilityTile() tile {
	var up, watched int64 // in milliseconds, since years of thousands of devices overflow a Duration
	wentDown := 0
	for _, d := range c.uptime.Devices {
		up += d.Up.Milliseconds()
		watched += d.Watched().Milliseconds()
		if d.Down() > 0 {
			wentDown++
		}
	}
	t := tile{label: "Availability", figure: percent(up, watched), attention: wentDown > 0}
	t.detail = words.Number(wentDown) + " of " + words.Number(len(c.uptime.Devices)) + " went down"
	if watched == 0 {
		t.detail = "no device was polled"
	}
	return t
}

func (c *contents) watchedTile() tile {
	var watched time.Duration
	for _, l := range c.uptime.Lines {
		watched = max(watched, l.Watched())
	}
	whole := c.past().Sub(c.From)
	part := "none"
	if watched > 0 {
		part = length(watched)
	}
	return tile{
		label:     "Flipdeck was polling",
		figure:    percent(watched, whole),
		detail:    part + " of " + length(whole),
		attention: whole-watched >= worthTelling,
	}
}

func length(d time.Duration) string {
	if d == 0 {
		return none
	}
	return chart.HoursRun(max(d.Round(time.Second), time.Second))
}

func shareCell(s *sheet, t availability.Times) cell {
	share := cell{text: percent(t.Up, t.Watched())}
	if t.Down() > 0 {
		share.bold, share.colour = true, s.Amber
	}
	return share
}

// worstFirst orders devices by the share of their watched time that they were down.
func worstFirst(a, b availability.Device) int {
	down := func(d availability.Device) float64 { return float64(d.Down()) / float64(max(d.Watched(), 1)) }
	return cmp.Compare(down(b), down(a))
}

func (c *contents) drawAvailability(s *sheet) {
	s.section("Availability", 40+leastTable)
	if len(c.uptime.Lines) == 0 {
		s.remark("The site has no networks.")
		return
	}
	s.remark("Availability is the time in which a device answered, as a share of the time in which it was watched. " +
		"A device is not watched while Flipdeck is not running, the computer is asleep or the device is paused, " +
		"nor before it has logged anything. That time is neither up nor down.")
	c.drawLines(s)
	lineUnwatched := map[int64]time.Duration{}
	for _, l := range c.uptime.Lines {
		lineUnwatched[l.ID] = l.Unwatched
	}
	var inFull, well, unknown []availability.Device
	for _, d := range c.uptime.Devices {
		isLikeItsLine := d.Silent == 0 && d.Unwatched-lineUnwatched[d.Network] < worthTelling
		switch {
		case len(c.uptime.Devices) <= mostInFull:
			inFull = append(inFull, d)
		case d.Watched() == 0:
			unknown = append(unknown, d)
		case isLikeItsLine:
			well = append(well, d)
		default:
			inFull = append(inFull, d)
		}
	}
	slices.SortStableFunc(inFull, worstFirst)
	c.drawDevices(s, inFull)
	c.drawRoll(s, "Answered whenever their network was open", well)
	c.drawRoll(s, "Not watched at all", unknown)
}

func (c *contents) drawLines(s *sheet) {
	var rows [][]cell
	for _, l := range c.uptime.Lines {
		row := append(cells(named(l.Name)), shareCell(s, l.Times))
		rows = append(rows, append(row, cells(length(l.LineDown), words.Number(l.Outages), length(l.Unwatched))...))
	}
	s.table([]column{
		{title: "Network"},
		{title: "Open", width: 76, numbers: true},
		{title: "Line down", width: 84, numbers: true},
		{title: "Outages", width: 60, numbers: true},
		{title: "Not watched", width: 88, numbers: true},
	}, rows)
}

func (c *contents) drawDevices(s *sheet, devices []availability.Device) {
	if len(devices) == 0 {
		return
	}
	var rows [][]cell
	for _, d := range devices {
		row := append(cells(c.place(d.Network, d.ID), c.address(d.ID)), shareCell(s, d.Times))
		rows = append(rows,
			append(row, cells(length(d.Silent), length(d.LineDown), words.Number(d.Outages), length(d.Unwatched))...))
	}
	s.table([]column{
		{title: "Device"},
		{title: "Address", width: 130},
		{title: "Availability", width: 76, numbers: true},
		{title: "No answer", width: 84, numbers: true},
		{title: "Line down", width: 84, numbers: true},
		{title: "Outages", width: 60, numbers: true},
		{title: "Not watched", width: 88, numbers: true},
	}, rows)
}

// drawRoll names devices of which the same is true, several to a row under their networks.
func (c *contents) drawRoll(s *sheet, title string, devices []availability.Device) {
	const across, size = 5, 9.5
	if len(devices) == 0 {
		return
	}
	s.caption(fmt.Sprintf("%s: %s", title, words.Count(len(devices), "device")))
	var network int64
	place := 0
	for _, d := range devices {
		if d.Network != network || place == across {
			s.y += size * leading * float64(min(place, 1))
			place = 0
			s.need(3 * size * leading)
		}
		if d.Network != network {
			network = d.Network
			s.y += 4
			s.paragraph(c.place(network, 0), s.bold(size))
		}
		x := left + float64(place)*width/across
		s.putRight(fmt.Sprint(d.Address), x+18, s.y, s.muted(size))
		s.put(s.Fit(c.place(network, d.ID), width/across-28, s.plain(size)), x+23, s.y, s.plain(size))
		place++
	}
	s.y += size*leading + 8
}
