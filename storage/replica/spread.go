package replica

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/placement"
	"github.com/sphereql/sphere/wire/bulk"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

const (
	// Spares is how many further slaves are tried when chosen ones fail.
	Spares = 3
	// grace is the least time that the last copies get once a write is safe, so
	// that one frozen slave slows a write and does not stop it.
	grace = 3 * time.Second
)

// Spread copies a slice that is durable on self to the first of the targets that will have it, and names
// those that hold it durably. It fails if they are fewer than copies.Required. Self need not be among them.
func (c *Copier) Spread(ctx context.Context, id catalog.SliceID, table uint64, self string, targets []*catalog.Node, copies placement.Copies, via Via) (holders []string, _ error) {
	if len(targets) > 0 && targets[0].Name == self {
		if holders, targets = []string{self}, targets[1:]; copies.Wanted <= 1 {
			return holders, nil
		}
	}
	type outcome struct {
		slave string
		err   error
	}
	outcomes := make(chan outcome, len(targets))
	var senders sync.WaitGroup
	defer senders.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	var failures []error
	var enough <-chan time.Time
	for began, running := time.Now(), 0; ; running-- {
		for ; len(targets) > 0 && len(holders)+running < copies.Wanted; running++ {
			target := targets[0]
			if targets = targets[1:]; target.Name == self {
				outcomes <- outcome{slave: self}
				continue
			}
			senders.Go(func() {
				send := func(stream *bulk.Stream) error { return c.send(id, stream) }
				outcomes <- outcome{target.Name, via(ctx, target, NewFiles(table, id.Basis), func(ctx context.Context, addr string, ticket *pki.Ticket) error {
					return Put.Call(ctx, c.Client, addr, &Request{id, table, ticket}, send)
				})}
			})
		}
		if running == 0 {
			break
		}
		select {
		case <-enough:
			return holders, nil
		case done := <-outcomes:
			if done.err != nil {
				failures = append(failures, fmt.Errorf("%s: %w", done.slave, done.err))
			} else if holders = append(holders, done.slave); len(holders) == copies.Required {
				enough = time.After(grace + 4*time.Since(began))
			}
		}
	}
	if len(holders) < copies.Required {
		short := fmt.Errorf("a write needs %d copies on different slaves and only %d could be made", copies.Required, len(holders))
		if len(failures) == 0 { // the others were lost earlier, and may be back for another try
			short = fault.New(fault.Unreachable, "%v", short)
		}
		return nil, errors.Join(append([]error{short}, failures...)...)
	}
	return holders, nil
}
