package pki

import (
	"crypto/ecdsa"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sphereql/sphere/wire/fault"
)

// TicketLife is how long a ticket can start a transfer. One that has started may finish.
const TicketLife = 5 * time.Minute

// mostRemembered bounds the signatures that a Gate need not check again.
const mostRemembered = 4096

// Ticket is a master's leave for one certificate's holder to move some files.
type Ticket struct {
	// Bearer is a Subject's ID.
	Bearer string
	Files  []string
	// Expires is in seconds since 1970.
	Expires   int64
	Signature []byte
}

func (t *Ticket) digest() [sha256.Size]byte {
	return sha256.Sum256(fmt.Appendf(nil, "sphere ticket 1 %q %q %d", t.Bearer, t.Files, t.Expires))
}

// Ticket signs one.
func (a *Authority) Ticket(bearer string, life time.Duration, files ...string) *Ticket {
	t := &Ticket{Bearer: bearer, Files: files, Expires: time.Now().Add(life).Unix()}
	digest := t.digest()
	t.Signature, _ = ecdsa.SignASN1(rand.Reader, a.key, digest[:]) // it fails only for a key that could not have been parsed
	return t
}

// Gate checks the tickets that are shown to a slave. It is safe for concurrent use.
type Gate struct {
	Identity *Identity

	// skew is how far the masters' clocks are ahead of ours.
	skew    atomic.Int64
	mu      sync.Mutex
	genuine map[string]bool
}

// SetClock tells the gate what time a master has, by which tickets expire.
func (g *Gate) SetClock(now time.Time) { g.skew.Store(int64(time.Until(now))) }

// Check refuses a peer whose ticket is not for it, for this file, and for now.
func (g *Gate) Check(t *Ticket, peer Peer, file string) error {
	var flaw string
	switch {
	case t == nil || !g.isGenuine(t):
		flaw = "is not signed by a master of this cluster"
	case t.Bearer != peer.ID || peer.ID == "":
		flaw = "was given to another"
	case !slices.Contains(t.Files, file):
		flaw = "is for other files"
	case time.Now().Add(time.Duration(g.skew.Load())).Unix() >= t.Expires:
		flaw = "has expired"
	default:
		return nil
	}
	return fault.New(fault.AccessDenied, "the ticket that %s showed for %s %s", peer, file, flaw)
}

func (g *Gate) isGenuine(t *Ticket) bool {
	digest := t.digest()
	signed := string(digest[:]) + string(t.Signature)
	g.mu.Lock()
	defer g.mu.Unlock()
	if key, ok := g.Identity.ca.PublicKey.(*ecdsa.PublicKey); !g.genuine[signed] && (!ok || !ecdsa.VerifyASN1(key, digest[:], t.Signature)) {
		return false
	}
	if g.genuine == nil || len(g.genuine) >= mostRemembered {
		g.genuine = map[string]bool{}
	}
	g.genuine[signed] = true
	return true
}
