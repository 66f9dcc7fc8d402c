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
	caption    float32 // the height of a group's name
	between    float32 // two lines
}

func zooms() []zoom {
	return []zoom{
		{percent: 40, w: 28, h: 19, gap: 4, wire: 2, drop: 1, between: 8},
		{percent: 70, w: 100, h: 46, gap: 6, wire: 3, drop: 2, caption: 22, between: 20},
		{percent: 100, w: 116, h: 80, gap: 8, wire: 4, drop: 2, caption: caption, between: 32},
		{percent: 130, w: 156, h: 104, gap: 8, wire: 4, drop: 2, caption: caption, between: 32},
	}
}

// tiles reports whether devices are bare addresses, two deep across the trunk.
func (z zoom) tiles() bool { return z.w < 50 }

// Where things are across the map.
const (
	margin       = 16
	spineX       = 28 // the wire from this computer to each line
	headerX      = 40
	trunkX       = 56
	groupsX      = 72
	padding      = 8 // inside a group
	caption      = 28
	headerHeight = 32
)

const ungrouped = "All devices"

// scene is where everything on the map goes. It depends on the width and on who is listed, and never on states or
// values.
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
			places[name] = len(groups)
			groups = append(groups, group{name: name})
		}
		groups[places[name]].members = append(groups[places[name]].members, &n.Devices[i])
	}
	return groups
}

// flow puts groups into rows of a width, and sets their boxes across. A group is split if it is too long for any row,
// or with tight, wherever that fills a row.
func (z zoom) flow(groups []group, width float32, tight bool) (rows [][]group) {
	deep := 1
	between := float32(16)
	least := z.w + 2*padding
	if z.tiles() {
		deep = 2
		between = 8
		least = 108
	}
	fits := func(room float32) int { return int((room-2*padding+z.gap)/(z.w+z.gap)) * deep }
	x := width
	for _, g := range groups {
		for left := g.members; len(left) > 0; {
			room := fits(width - x)
			split := room >= 2*deep && (len(g.members) > fits(width) || tight)
			mustWrap := width-x < least || len(left) > room && !split
			needsRow := x > 0 && mustWrap
			if len(rows) == 0 || needsRow {
				rows = append(rows, nil)
				x = 0
			}
			part := g
			count := min(len(left), max(fits(width-x), 1))
			part.box = kit.Box{X: groupsX + x, W: max(least, float32((count+deep-1)/deep)*(z.w+z.gap)-z.gap+2*padding)}
			for i, d := range left[:count] {
				box := kit.At(part.box.X+padding+float32(i/deep)*(z.w+z.gap), 0, z.w, z.h)
				part.slots = append(part.slots, slot{Device: d, box: box})
			}
			rows[len(rows)-1] = append(rows[len(rows)-1], part)
			left = left[count:]
			x = x + part.box.W + between
		}
	}
	return rows
}

// pack is flow into the fewest rows. Tiles are made a little narrower for that, and only then are their groups split.
func (z zoom) pack(groups []group, width float32) [][]group {
	best := z.flow(groups, width, false)
	for i := 0; i < 3 && z.tiles(); i++ {
		narrow := z
		narrow.w = z.w - float32(min(i+1, 2))
		narrow.gap = z.gap - 1
		if rows := narrow.flow(groups, width, i == 2); len(rows) < len(best) {
			best = rows
		}
	}
	return best
}

func layOut(networks []engine.Network, z zoom, width float32, byLocation bool) (s scene) {
	y := float32(72)
	if z.tiles() {
		y = 48
	}
	half := float32(int((width - spineX) / 2))
	for i := 0; i < len(networks); i++ {
		l, bottom := z.line(&networks[i], y, width, byLocation)
		if i+1 < len(networks) && z.short(l, half+spineX) { // two short lines share a row
			if beside, _ := z.line(&networks[i+1], y, width, byLocation); z.short(beside, half+spineX) {
				l.header.W = half + spineX - headerX - margin
				beside.header.W = l.header.W
				i++
				s.lines = append(s.lines, l)
				l = beside.shifted(half)
			}
		}
		s.lines = append(s.lines, l)
		s.height = bottom + z.between/2
		y = bottom + z.between
	}
	return s
}

// line lays out one line from y down, and returns the y below it.
func (z zoom) line(n *engine.Network, y, width float32, byLocation bool) (l lineScene, bottom float32) {
	l = lineScene{Network: n, header: kit.At(headerX, y, width-headerX-margin, headerHeight)}
	if len(n.Devices) == 0 {
		l.empty = kit.At(groupsX, y+44, min(width-groupsX-margin, 620), 104)
		return l, l.empty.Bottom()
	}
	bottom = l.place(z, y+headerHeight, width-margin, byLocation)
	return l, bottom
}

// short reports whether a line is one row of cards within a width.
func (z zoom) short(l lineScene, width float32) bool {
	const leastForHeader = 440
	isOneRow := len(l.bands) == 1 && l.groups[0].box.Y > l.bands[0].y
	fits := isOneRow && l.bands[0].right <= width-padding
	return !z.tiles() && width >= leastForHeader && fits
}

func (l lineScene) shifted(by float32) lineScene {
	l.header.X += by
	l.bands[0].left += by
	l.bands[0].right += by
	for i := range l.groups {
		g := &l.groups[i]
		g.box.X += by
		g.caption.X += by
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
		first := len(l.groups)
		b := band{left: trunkX}
		switch tall := z.caption + z.h + padding; {
		case z.tiles():
			b.y = y + 6 + 48
			y = l.straddle(rows[0], b.y)
		case len(rows) == 1:
			b.y = y + 4 + z.between*5/8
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
		l.bands[i].right = right
		if i%2 == 0 {
			l.bands[i+1].right = right
		}
	}
	return y
}

// hang places a row of cards above or below the trunk, and returns the y below it.
func (l *lineScene) hang(row []group, z zoom, trunkY float32, above bool) (bottom float32) {
	for _, g := range row {
		g.box.H = z.caption + z.h + padding
		g.box.Y = trunkY + z.h/4
		if above {
			g.box.Y -= z.h/2 + g.box.H
		}
		inside := g.box
		if above {
			g.caption = inside.CutTop(z.caption + 1)
			inside.Y--
		} else {
			g.caption = inside.CutBottom(z.caption)
			inside.CutTop(padding)
		}
		for i := range g.slots {
			g.slots[i].box.Y = inside.Y
			g.slots[i].trunkY = trunkY
		}
		l.groups = append(l.groups, g)
		bottom = g.box.Bottom()
	}
	return bottom
}

// straddle places a row of tiles on both sides of the trunk, and returns the y below it.
func (l *lineScene) straddle(row []group, trunkY float32) float32 {
	for _, g := range row {
		g.box.Y = trunkY - 48
		g.box.H = 80
		g.caption = kit.At(g.box.X, g.box.Y+2, g.box.W, 20)
		for i := range g.slots {
			g.slots[i].box.Y = trunkY - 25 + float32(i%2)*31
			g.slots[i].trunkY = trunkY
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
