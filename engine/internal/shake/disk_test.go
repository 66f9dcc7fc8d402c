package shake

// disk is full while the process may write no file beyond some size. That holds for the whole process,
// so its seeds run one after another.
type disk struct {
	full bool
	room int64
}

func (d *disk) fill(room int64) {
	d.full, d.room = true, room
	limitFiles(room)
}

func (d *disk) free() {
	d.full = false
	unlimitFiles()
}

// spared does the simulation's own work with files, which a full disk is not meant to stop.
func (d *disk) spared(work func()) {
	if d.full {
		unlimitFiles()
		defer limitFiles(d.room)
	}
	work()
}
