package storage

import (
	"context"
	"runtime"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// Abreast is Consistent with a few more connections that see the same moment, so that Tallies can use several cores.
// It goes without them if the site changes just as they are opened.
func (r *Reader) Abreast(ctx context.Context, work func(*Reader) error) error {
	const mostConnections = 4
	return r.Consistent(ctx, func(r *Reader) error {
		own := *r.held // a caller's view outlives this call, and so must not get its twins
		r.held = &own
		wanted := min(runtime.GOMAXPROCS(0), mostConnections) - 1
		// Half the connections are left for others. A site of version 1 does not tell whether it has changed.
		mayAdd := func() bool { return r.version > 1 && r.connections.Stats().InUse < readingConnections/2 }
		for len(r.held.twins) < wanted && mayAdd() {
			tx, err := r.connections.Begin()
			if err != nil {
				return explain(err)
			}
			defer func() { _ = tx.Rollback() }() // it has only read
			if now, _, err := readCounts(tx); err != nil || now != r.held.counts {
				break
			}
			r.held.twins = append(r.held.twins, &view{tx: tx, contents: r.held.contents})
		}
		return work(r)
	})
}

// share does some number of jobs, spread over the reader's twins.
func (r *Reader) share(ctx context.Context, jobs int, do func(v *view, job int) error) error {
	return r.look(ctx, func(own *view) error {
		var next atomic.Int64
		var workers errgroup.Group
		for _, v := range append([]*view{own}, own.twins...) {
			workers.Go(func() error {
				for job := int(next.Add(1)) - 1; job < jobs; job = int(next.Add(1)) - 1 {
					if err := do(v, job); err != nil {
						return err
					}
				}
				return nil
			})
		}
		return workers.Wait()
	})
}
