package protocol

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// Wallet keeps a job's ticket fresh, and gets those for other files. It is safe for concurrent use.
type Wallet struct {
	client *rpc.Client
	master string
	job    uint64

	mu     sync.Mutex
	ticket *pki.Ticket
	got    time.Time
}

// NewWallet starts with a ticket that has just been signed.
func NewWallet(client *rpc.Client, master string, job uint64, first *pki.Ticket) *Wallet {
	return &Wallet{client: client, master: master, job: job, ticket: first, got: time.Now()}
}

// Ticket returns one for a file.
func (w *Wallet) Ticket(ctx context.Context, file string) (*pki.Ticket, error) {
	w.mu.Lock()
	held, got := w.ticket, w.got
	w.mu.Unlock()
	covers := held != nil && slices.Contains(held.Files, file)
	if covers && time.Since(got) < pki.TicketLife/2 {
		return held, nil
	}
	fresh, err := AskTicket.Call(ctx, w.client, w.master, &File{w.job, file})
	if err == nil && covers {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.ticket, w.got = fresh, time.Now()
	}
	return fresh, err
}
