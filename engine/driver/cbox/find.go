package cbox

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log"
	"slices"
	"strings"
	"time"

	"github.com/hashicorp/mdns"

	"flipdeck/engine/line"
)

// Port is the TCP port on which a controller listens.
const Port = 8332

// OnUSB returns the model of the controller that a serial port belongs to, or "".
func OnUSB(p line.PortInfo) string {
	switch {
	case strings.HasPrefix(p.Adapter, "2B04:C006:"):
		return "Spark 2"
	case strings.HasPrefix(p.Adapter, "2B04:C008:"):
		return "Spark 3"
	}
	return ""
}

// Browse asks the local network for controllers by mDNS, which is multicast. It takes a few seconds.
func Browse(ctx context.Context) (found []line.PortInfo, err error) {
	entries := make(chan *mdns.ServiceEntry, 256)
	err = mdns.QueryContext(ctx, &mdns.QueryParam{
		Service:     "_brewblox._tcp",
		Timeout:     3 * time.Second,
		Entries:     entries,
		DisableIPv6: true,
		Logger:      log.New(io.Discard, "", 0),
	})
	if err != nil {
		return nil, fmt.Errorf("the local network cannot be searched (%w): type the controller's address instead", err)
	}
	for len(entries) > 0 {
		if p, ok := announced(<-entries); ok && !slices.Contains(found, p) {
			found = append(found, p)
		}
	}
	return found, nil
}

func announced(e *mdns.ServiceEntry) (line.PortInfo, bool) {
	facts := map[string]string{}
	for _, field := range e.InfoFields {
		key, value, _ := strings.Cut(field, "=")
		facts[strings.ToUpper(key)] = value
	}
	isController := facts["ID"] != "" && strings.Contains(e.Name, "._brewblox._tcp.")
	hasAddress := e.AddrV4 != nil && !e.AddrV4.IsUnspecified()
	if !isController || !hasAddress {
		return line.PortInfo{}, false
	}
	return line.PortInfo{
		Name:        fmt.Sprintf("tcp://%v:%d", e.AddrV4, e.Port),
		Description: cmp.Or(facts["HW"], "Spark") + " " + strings.ToLower(facts["ID"]),
	}, true
}
