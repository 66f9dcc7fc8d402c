package engine_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"testing"

	"flipdeck/engine"
	"flipdeck/engine/profile"
	"flipdeck/storage"
)

// The stand-in for a lost network is of the default protocol, which may not have the addresses of its devices.
func TestAStandInNetworkCanBeRenamedWhateverItsDevicesAddresses(t *testing.T) {
	inVirtualTime(t, func(t *testing.T, p *plant) {
		p.open()
		p.network.Protocol = profile.SCRAP
		check(p.Do(engine.SaveNetwork{Network: p.network}))
		check(p.Do(engine.SaveDevice{Network: p.Latest().Networks[0].ID, Address: 0, Name: "Boiler"}))
		check(p.Close())
		db := must(sql.Open("sqlite3", p.path()))
		must(db.Exec("DELETE FROM networks"))
		check(db.Close())
		salvaged := filepath.Join(p.folder, "salvaged")
		must(storage.Salvage(t.Context(), p.path(), salvaged, func(float64) {}))
		check(os.Rename(salvaged, p.path()))

		p.open()
		standIn := p.Latest().Networks[0]
		p.expect("its devices", len(standIn.Devices), 1)
		standIn.Name = "Boiler house"
		p.expect("renaming it", p.Do(engine.SaveNetwork{Network: standIn.Network}), nil)
	})
}
