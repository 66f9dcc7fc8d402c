// Package explore is what the register explorer works out: how some registers can be read, which of those ways look
// right, and the profile that has one of them as a signal.
package explore

import (
	"math"
	"slices"
	"strconv"

	modbusdriver "flipdeck/engine/driver/modbus"
	"flipdeck/engine/profile"
	"flipdeck/protocol/modbus"
	"flipdeck/storage/record"
)

// No plant measures anything beyond these, and half of all bit patterns are.
const greatestFloat, leastFloat = 1e12, 1e-9

// loneZero is how plausible it is that a register of 0 stands by itself, and is no part of a wide integer beside it.
const loneZero = 0.7

// IsAbsurd reports whether a point is a float whose value suggests a wrong order or place.
func IsAbsurd(point *profile.Point, v record.Value) bool {
	n, err := strconv.ParseFloat(v.Text, 64)
	if !point.IsFloat() || v.None || err != nil {
		return false
	}
	size := math.Abs(n)
	return math.IsNaN(n) || size > greatestFloat || size > 0 && size < leastFloat
}

// Readings returns what begins at an index of a range, the likeliest first. None covers an entry that is not known.
func Readings(e *modbusdriver.Explored, at int) []modbus.Reading {
	switch {
	case e == nil || at < 0 || at >= len(e.Entries) || !e.Entries[at].Known:
		return nil
	case e.Table.HasBits():
		text := strconv.FormatBool(e.Entries[at].Value != 0)
		return []modbus.Reading{{At: at, Size: 1, Type: modbus.Bool, Text: text, Plausibility: 1}}
	}
	return whollyKnown(e, modbus.Readings(e.Samples, at))
}

func whollyKnown(e *modbusdriver.Explored, readings []modbus.Reading) []modbus.Reading {
	isUnknown := func(entry modbusdriver.Entry) bool { return !entry.Known }
	return slices.DeleteFunc(readings, func(r modbus.Reading) bool {
		return slices.ContainsFunc(e.Entries[r.At:r.At+r.Size], isUnknown)
	})
}

// BetterNeighbours returns the plausible readings that begin one register off an index, and look better than another.
// A single register cannot be read one off, so those are offered only in place of one that is not plausible.
func BetterNeighbours(e *modbusdriver.Explored, at int, than modbus.Reading) []modbus.Reading {
	if e == nil || e.Table.HasBits() {
		return nil
	}
	looksWrong := than.Plausibility < modbus.Plausible
	return slices.DeleteFunc(whollyKnown(e, modbus.Neighbours(e.Samples, at)), func(r modbus.Reading) bool {
		isBetter := r.Plausibility >= modbus.Plausible && r.Plausibility > than.Plausibility
		return !isBetter || r.Size == 1 && !looksWrong
	})
}

// Likeliest cuts a range into the plausible readings that explain it best. Each is at the index where it begins, and
// the other indexes have a reading of no size.
func Likeliest(e *modbusdriver.Explored) []modbus.Reading {
	count := len(e.Entries)
	best, score := make([]modbus.Reading, count), make([]float64, count+1)
	for at := count - 1; at >= 0; at-- {
		score[at] = score[at+1]
		if e.Entries[at].Value == 0 {
			score[at] += loneZero
		}
		for _, r := range Readings(e, at) {
			with := r.Plausibility*float64(r.Size) + score[at+r.Size]
			if r.Plausibility >= modbus.Plausible && with > score[at] {
				best[at], score[at] = r, with
			}
		}
	}
	for at := 0; at < count; at += max(1, best[at].Size) {
		clear(best[at+1 : at+max(1, best[at].Size)])
	}
	return best
}
