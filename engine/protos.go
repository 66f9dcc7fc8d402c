package engine

import (
	"path/filepath"

	cboxdriver "flipdeck/engine/driver/cbox"
	"flipdeck/protocol/cbox"
	"flipdeck/storage"
)

// Protos is the kinds of Cbox block that can be decoded, and the folder of .proto files that adds to the built-in ones.
type Protos struct {
	Folder string
	Schema cbox.Schema
	Err    error // why the folder could not be loaded

	origin string
}

func loadProtos(folder string) Protos {
	schema, err := cboxdriver.LoadSchema(folder)
	return Protos{Folder: folder, Schema: schema, Err: err, origin: cboxdriver.Origin(folder)}
}

// SetProtos loads a folder of .proto files, now and whenever the site is opened. With "" only the built-in blocks are
// decoded.
type SetProtos struct{ Folder string }

func (r SetProtos) apply(e *Engine) (err error) {
	if r.Folder != "" {
		r.Folder, err = filepath.Abs(r.Folder)
		if err != nil {
			return err
		}
	}
	loaded := loadProtos(r.Folder)
	if loaded.Err != nil {
		return loaded.Err
	}
	e.config.protos = loaded
	return e.change(func(c storage.Change) error { return c.Set(storage.ProtoFolder, r.Folder) })
}
