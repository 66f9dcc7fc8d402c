package storage

import (
	"cmp"
	"context"
	"maps"
	"slices"
)

// Catalog is everything that the history holds, with the names of those it came from, removed or not.
type Catalog struct {
	Networks map[int64]Network
	Devices  map[int64]Device
	Series   []*Series
	counts
}

// Catalog reads the catalog.
func (r *Reader) Catalog(ctx context.Context) (c *Catalog, err error) {
	c = &Catalog{}
	err = r.Consistent(ctx, func(r *Reader) error {
		c, err = r.Names(ctx)
		if err != nil {
			return err
		}
		c.counts = r.held.counts
		c.Series, err = r.AllSeries(ctx)
		return err
	})
	return c, err
}

// OnlyAddsTo reports whether all that has happened to the history since an earlier catalog is that events have arrived.
func (c *Catalog) OnlyAddsTo(earlier *Catalog) bool {
	sameEdition := c.revision > 0 && c.edition == earlier.edition
	sameNames := maps.Equal(c.Devices, earlier.Devices) && maps.Equal(c.Networks, earlier.Networks)
	return sameEdition && sameNames
}

// Names reads a catalog that has no series.
func (r *Reader) Names(ctx context.Context) (*Catalog, error) {
	devices, devicesErr := r.Devices(ctx)
	networks, networksErr := r.Networks(ctx)
	c := &Catalog{Networks: map[int64]Network{}, Devices: map[int64]Device{}}
	for _, n := range networks {
		c.Networks[n.ID] = n
	}
	for _, d := range devices {
		c.Devices[d.ID] = d
	}
	return c, cmp.Or(devicesErr, networksErr)
}

// Where returns the series that match.
func (c *Catalog) Where(match func(*Series) bool) []*Series {
	return slices.DeleteFunc(slices.Clone(c.Series), func(s *Series) bool { return !match(s) })
}
