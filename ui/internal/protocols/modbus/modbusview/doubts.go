package modbusview

import (
	"time"

	"flipdeck/engine"
	"flipdeck/ui/internal/protocols/modbus/explore"
)

// doubtLasts is how long a value stays marked. A misread float is absurd only in some readings, and without this its
// mark and its link would come and go under the pointer.
const doubtLasts = 30 * time.Second

// doubts remembers when each of a device's values last looked wrong.
type doubts struct {
	device int64
	source string // of its profile
	last   map[string]time.Time
}

// mark marks the values that have looked wrong of late, under the profile that the device has now.
func (o *doubts) mark(d *engine.Device, values []value, now time.Time) {
	if source := profileOf(d).Source; o.last == nil || o.device != d.ID || o.source != source {
		*o = doubts{device: d.ID, source: source, last: map[string]time.Time{}}
	}
	for i, v := range values {
		if explore.IsAbsurd(v.point, v.reading.Value) {
			o.last[v.point.Name] = now
		}
		values[i].looksWrong = v.refusal == "" && now.Sub(o.last[v.point.Name]) < doubtLasts
	}
}
