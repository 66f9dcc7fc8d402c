package settings

import (
	"context"
	"math"
	"time"

	"flipdeck/engine"
	"flipdeck/storage"
	"flipdeck/ui/internal/words"
)

const (
	day = 24 * time.Hour
	// packedShare is about how much of its room an event keeps when it is packed. It serves until that can be measured.
	packedShare = 0.2
	// Packing is offered to a site that would fill the disk within some days, or has grown to some size.
	offerWithinDays = 365
	offerFromSize   = 1e9
	soonDays        = 30
)

// usage is what is measured of a site and its disk.
type usage struct {
	storage.Growth
	oldest    time.Time
	free      int64
	freeKnown bool
}

func measure(ctx context.Context, history *storage.Reader, now time.Time) (u usage, err error) {
	series, err := history.AllSeries(ctx)
	if err != nil {
		return u, err
	}
	u.oldest, _ = storage.Extent(series)
	free, unknown := history.FreeSpace()
	u.free = free
	u.freeKnown = unknown == nil
	u.Growth, err = history.Growth(ctx, now)
	return u, err
}

// forecast is where a site's size is heading, if events go on arriving as they have for the last day.
type forecast struct {
	usage
	now       time.Time
	size      int64
	retention engine.Retention
	packing   engine.Packing
}

// rates returns the bytes that a day's events take, unpacked and packed. Both are 0 if that cannot be told.
func (f forecast) rates() (unpacked, packed float64) {
	unpacked, packed = f.Unpacked, f.Packed
	if packed == 0 {
		packed = unpacked * packedShare
	}
	if unpacked == 0 {
		unpacked = packed / packedShare
	}
	return unpacked * f.EventsADay, packed * f.EventsADay
}

func (f forecast) grows() bool {
	unpacked, _ := f.rates()
	return unpacked > 0
}

// daysUnpacked returns for how long events stay unpacked.
func (f forecast) daysUnpacked() float64 {
	if !f.packing.On {
		return math.Inf(1)
	}
	return float64(f.packing.OlderThan) / float64(day)
}

// ceiling returns the size at which retention stops the growth, or infinity.
func (f forecast) ceiling() float64 {
	ceiling := math.Inf(1)
	if days := float64(f.retention.Days); days > 0 {
		unpacked, packed := f.rates()
		young := min(days, f.daysUnpacked())
		ceiling = young*unpacked + (days-young)*packed
	}
	if f.retention.MB > 0 {
		ceiling = min(ceiling, float64(f.retention.MB)*1e6)
	}
	return ceiling
}

// daysLeft returns in how many days the disk will be full, or infinity.
func (f forecast) daysLeft() float64 {
	isHeldBelowDisk := f.ceiling() < float64(f.size+f.free)
	mayFill := f.freeKnown && f.grows() && !isHeldBelowDisk
	if !mayFill {
		return math.Inf(1)
	}
	unpacked, packed := f.rates()
	free := float64(f.free)
	untilPacking := max(0, f.daysUnpacked()-float64(f.now.Sub(f.oldest))/float64(day))
	if free <= untilPacking*unpacked {
		return free / unpacked
	}
	return untilPacking + (free-untilPacking*unpacked)/packed
}

func (f forecast) fullSoon() bool { return f.daysLeft() < soonDays }

// packingWouldMatter reports whether packing is worth offering.
func (f forecast) packingWouldMatter() bool {
	deletedFirst := f.retention.Days > 0 && time.Duration(f.retention.Days)*day <= usualPackingAge
	if f.packing.On || deletedFirst {
		return false
	}
	return f.size >= offerFromSize || f.daysLeft() < offerWithinDays
}

func (f forecast) growthText() string {
	unpacked, packed := f.rates()
	events := words.Count(int64(math.Round(f.EventsADay)), "event")
	switch {
	case f.EventsADay == 0:
		return "None: no events in the last day."
	case !f.grows():
		return "Not known yet: there are too few events to tell."
	case f.packing.On:
		return "About " + bytesOf(packed) + " a day once packed, for " + events + "."
	}
	return "About " + bytesOf(unpacked) + " a day, for " + events + "."
}

func (f forecast) diskText() string {
	if !f.freeKnown {
		return "Its free space is not known."
	}
	free := words.Bytes(f.free) + " free."
	switch days := f.daysLeft(); {
	case !f.grows():
		return free
	case math.IsInf(days, 1):
		return free + " It will not fill: retention holds the site to about " + bytesOf(f.ceiling()) + "."
	default:
		return free + " At this rate it will be full " + within(days) + "."
	}
}

func bytesOf(size float64) string { return words.Bytes(int64(max(size, 1000))) }

// within returns a number of days from now, as roughly as an estimate deserves.
func within(days float64) string {
	about := func(count float64, unit string) string {
		return "in about " + words.Count(int64(math.Round(count)), unit)
	}
	switch {
	case days < 1:
		return "within a day"
	case days < 60:
		return about(days, "day")
	case days < 2*365:
		return about(days/30.4, "month")
	case days < 50*365:
		return about(days/365, "year")
	}
	return "in more than 50 years"
}
