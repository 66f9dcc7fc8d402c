package netmap

import (
	"cmp"
	"slices"

	"flipdeck/engine"
	"flipdeck/ui/internal/kit"
)

// zoom is one size of the map. Each is drawn for its size, so text is never too small to read.
type zoom struct {
	percent    int
	w, h, gap  float32 // of a device
	wire, drop float32 // the thickness of the trunk and of drop lines
}

func zooms() []zoom {
	return []zoom{{40, 28, 19, 4, 2, 1}, {70, 96, 46, 6, 3, 2}, {100, 116, 80, 8, 4, 2}, {130, 156, 104, 8, 4, 2}}
}

// tiles reports whether devices are bare addresses, two deep across the trunk.
func (z zoom) tiles() bool { return z.w < 50 }

// Where things are across the map.
const (
	margin  = 16
	spineX  = 28 // the wire from this computer to each line
	headerX = 40
	trunkX  = 56
	groupsX = 72
	padding = 8 // inside a group
	caption = 28
)

const ungrouped = "All devices"

// scene is where everything on the map goes. It depends on the width and on who is listed, and never on states or values.
type scene struct {
	lines  []lineScene
	height float32
}

type lineScene struct {
	*engine.Network
	header kit.Box
	groups []group
	bands  []band // the trunk snakes along these: right, then left, and so on
	empty  kit.Box
}

// band is one run of the trunk.
type band struct{ y, left, right float32 }

type group struct {
	name    string
	members []*engine.Device // all of them, even if the group is split over several rows
	box     kit.Box
	caption kit.Box
	slots   []slot
}

type slot struct {
	*engine.Device
	box    kit.Box
	trunkY float32
}

// groupsOf sorts devices into groups, in the order of each group's lowest address.
func groupsOf(n *engine.Network, byLocation bool) (groups []group) {
	named := byLocation && slices.ContainsFunc(n.Devices, func(d engine.Device) bool { return d.Location != "" })
	places := map[string]int{}
	for i := range n.Devices {
		name := ungrouped
		if named {
			name = cmp.Or(n.Devices[i].Location, "No location")
		}
		if _, ok := places[name]; !ok {
			places[name], groups = len(groups), append(groups, group{name: name})
		}
		groups[places[name]].members = append(groups[places[name]].members, &n.Devices[i])
	}
	return groups
}

// flow puts groups into rows of a width, and sets their boxes across. A group is split if it is too long for any row,
// or with tight, wherever that fills a row.
func (z zoom) flow(groups []group, width float32, tight bool) (rows [][]group) {
	deep, between, least := 1, float32(16), z.w+2*padding
	if z.tiles() {
		deep, between, least = 2, 8, 108
	}
	fits := func(room float32) int { return int((room-2*padding+z.gap)/(z.w+z.gap)) * deep }
	x := width
	for _, g := range groups {
		for left := g.members; len(left) > 0; {
			room := fits(width - x)
			split := room >= 2*deep && (len(g.members) > fits(width) || tight)
			if len(rows) == 0 || x > 0 && (width-x < least || len(left) > room && !split) {
				rows, x = append(rows, nil), 0
			}
			part, count := g, min(len(left), max(fits(width-x), 1))
			part.box = kit.Box{X: groupsX + x, W: max(least, float32((count+deep-1)/deep)*(z.w+z.gap)-z.gap+2*padding)}
			for i, d := range left[:count] {
				part.slots = append(part.slots, slot{Device: d, box: kit.At(part.box.X+padding+float32(i/deep)*(z.w+z.gap), 0, z.w, z.h)})
			}
			rows[len(rows)-1], left, x = append(rows[len(rows)-1], part), left[count:], x+part.box.W+between
		}
	}
	return rows
}

// pack is flow into the fewest rows. Tiles are made a little narrower for that, and only then are their groups split.
func (z zoom) pack(groups []group, width float32) [][]group {
	best := z.flow(groups, width, false)
	for i := 0; i < 3 && z.tiles(); i++ {
		narrow := z
		narrow.w, narrow.gap = z.w-float32(min(i+1, 2)), z.gap-1
		if rows := narrow.flow(groups, width, i == 2); len(rows) < len(best) {
			best = rows
		}
	}
	return best
}

func layOut(networks []engine.Network, z zoom, width float32, byLocation bool) (s scene) {
	y, between := float32(72), float32(32)
	if z.tiles() {
		y, between = 48, 8
	}
	half := float32(int((width - spineX) / 2))
	for i := 0; i < len(networks); i++ {
		l, bottom := z.line(&networks[i], y, width, byLocation)
		if i+1 < len(networks) && z.short(l, half+spineX) { // two short lines share a row
			if beside, _ := z.line(&networks[i+1], y, width, byLocation); z.short(beside, half+spineX) {
				l.header.W, beside.header.W, i = half+spineX-headerX-margin, half+spineX-headerX-margin, i+1
				s.lines, l = append(s.lines, l), beside.shifted(half)
			}
		}
		s.lines, s.height, y = append(s.lines, l), bottom+between/2, bottom+between
	}
	return s
}

// line lays out one line from y down, and returns the y below it.
func (z zoom) line(n *engine.Network, y, width float32, byLocation bool) (l lineScene, bottom float32) {
	l = lineScene{Network: n, header: kit.At(headerX, y, width-headerX-margin, 32)}
	if len(n.Devices) == 0 {
		l.empty = kit.At(groupsX, y+44, min(width-groupsX-margin, 620), 104)
		return l, l.empty.Bottom()
	}
	bottom = l.place(z, y+32, width-margin, byLocation)
	return l, bottom
}

// short reports whether a line is one row of cards within a width.
func (z zoom) short(l lineScene, width float32) bool {
	const leastForHeader = 440
	return !z.tiles() && width >= leastForHeader && len(l.bands) == 1 && l.bands[0].right <= width-padding && l.groups[0].box.Y > l.bands[0].y
}

func (l lineScene) shifted(by float32) lineScene {
	l.header.X, l.bands[0].left, l.bands[0].right = l.header.X+by, l.bands[0].left+by, l.bands[0].right+by
	for i := range l.groups {
		g := &l.groups[i]
		g.box.X, g.caption.X = g.box.X+by, g.caption.X+by
		for j := range g.slots {
			g.slots[j].box.X += by
		}
	}
	return l
}

// place lays out a line's groups and trunk from y down, and returns the y below them.
func (l *lineScene) place(z zoom, y, right float32, byLocation bool) float32 {
	perBand := 2 // rows: one above the trunk, and one below
	if z.tiles() {
		perBand = 1
	}
	groups := groupsOf(l.Network, byLocation)
	rows := z.pack(groups, right-groupsX)
	if len(rows) > perBand { // the trunk needs room to turn
		rows = z.pack(groups, right-groupsX-margin)
	}
	for rows := range slices.Chunk(rows, perBand) {
		first, b := len(l.groups), band{left: trunkX}
		switch tall := caption + z.h + padding; {
		case z.tiles():
			b.y = y + 6 + 48
			y = l.straddle(rows[0], b.y)
		case len(rows) == 1:
			b.y = y + 24
			y = l.hang(rows[0], z, b.y, false)
		default:
			b.y = y + 12 + tall + z.h/4
			l.hang(rows[0], z, b.y, true)
			y = l.hang(rows[1], z, b.y, false)
		}
		for _, g := range l.groups[first:] {
			b.right = max(b.right, min(g.box.End()+margin, right))
		}
		l.bands = append(l.bands, b)
	}
	for i := range len(l.bands) - 1 {
		if l.bands[i].right = right; i%2 == 0 {
			l.bands[i+1].right = right
		}
	}
	return y
}

// hang places a row of cards above or below the trunk, and returns the y below it.
func (l *lineScene) hang(row []group, z zoom, trunkY float32, above bool) (bottom float32) {
	for _, g := range row {
		g.box.H, g.box.Y = caption+z.h+padding, trunkY+z.h/4
		if above {
			g.box.Y -= z.h/2 + g.box.H
		}
		inside := g.box
		if above {
			g.caption = inside.CutTop(caption + 1)
			inside.Y--
		} else {
			g.caption = inside.CutBottom(caption)
			inside.CutTop(padding)
		}
		for i := range g.slots {
			g.slots[i].box.Y, g.slots[i].trunkY = inside.Y, trunkY
		}
		l.groups, bottom = append(l.groups, g), g.box.Bottom()
	}
	return bottom
}

// straddle places a row of tiles on both sides of the trunk, and returns the y below it.
func (l *lineScene) straddle(row []group, trunkY float32) float32 {
	for _, g := range row {
		g.box.Y, g.box.H = trunkY-48, 80
		g.caption = kit.At(g.box.X, g.box.Y+2, g.box.W, 20)
		for i := range g.slots {
			g.slots[i].box.Y, g.slots[i].trunkY = trunkY-25+float32(i%2)*31, trunkY
		}
		l.groups = append(l.groups, g)
	}
	return trunkY + 32
}

// slots returns every device's place, in reading order.
func (s scene) slots() (all []slot) {
	for _, l := range s.lines {
		for _, g := range l.groups {
			all = append(all, g.slots...)
		}
	}
	return all
}
