package sim

import (
	"context"
	"io"
	"time"

	"golang.org/x/sync/errgroup"

	"flipdeck/engine/line"
)

// Serve puts the bus at the far end of a real port, until ctx ends or the port fails.
func (b *Bus) Serve(ctx context.Context, outer line.Port) error {
	inner, err := b.Open(b.Baud)
	if err != nil {
		return err
	}
	group, ctx := errgroup.WithContext(ctx)
	for from, to := range map[line.Port]line.Port{outer: inner, inner: outer} {
		group.Go(func() error {
			buffer := make([]byte, 1024)
			for ctx.Err() == nil {
				n, err := from.Read(buffer, time.Now().Add(50*time.Millisecond))
				if n > 0 {
					err = to.Write(buffer[:n])
				}
				if err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// Terminal is the far end of a pseudo-terminal, whose near end is a serial port to any program.
type Terminal struct {
	line.Port
	Path string
	near io.Closer // held open, so that the far end outlives each program that uses the near one
}

// Close closes both ends.
func (t *Terminal) Close() error {
	_ = t.near.Close() // nothing was written to it
	return t.Port.Close()
}
