package bulk

import (
	"cmp"
	"context"
	"net"
	"sync"
	"time"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// strangersPatience is how long a peer with no certificate may stay between calls.
const strangersPatience = 10 * time.Second

// Server answers streaming calls.
type Server struct {
	// Screen, if it is set before Serve, may refuse any call.
	Screen func(pki.Peer) error

	links *links

	mu       sync.RWMutex
	handlers map[string]handler
}

type handler struct {
	roles  []pki.Role
	answer func(ctx context.Context, peer pki.Peer, request []byte, stream *Stream) error
}

// NewServer returns a server with no methods.
func NewServer() *Server { return &Server{links: newLinks(), handlers: map[string]handler{}} }

// Serve answers the listener's connections in the background, and closes it with the server.
func (s *Server) Serve(l net.Listener) {
	accept := func() {
		rpc.AcceptAll(l, func(conn net.Conn) {
			if !s.links.start(func() { s.serve(conn) }) {
				rpc.Abort(conn)
			}
		})
	}
	if !s.links.start(accept, func() { <-s.links.ctx.Done(); _ = l.Close() }) {
		_ = l.Close()
	}
}

// Close breaks every connection, cancels the running handlers and waits for them.
func (s *Server) Close() error {
	s.links.close()
	return nil
}

func (s *Server) serve(conn net.Conn) {
	peer, limit, patience := rpc.PeerOf(conn), MaxFrame, 2*idleTimeout
	if peer.Role == "" {
		limit, patience = rpc.StrangersMessage, strangersPatience
	}
	l := s.links.open(conn, peer.Addr, limit)
	defer l.close()
	idle := time.AfterFunc(patience, l.close)
	defer idle.Stop()
	for f := range l.incoming {
		idle.Stop()
		var call opening
		if f.kind != kindCall || rpc.Unmarshal(f.payload, &call) != nil {
			return
		}
		l.recycle(f)
		h, err := s.admit(l, peer, call.Method)
		if err != nil { // in place of the acceptance, so that the caller sends nothing more
			if idle.Reset(strangersPatience); conclude(l, err) == nil {
				<-l.incoming
			}
			return
		} else if l.write(kindAccepted) != nil {
			return
		}
		stream := &Stream{link: l}
		err = h.run(peer, &call, stream)
		if peer.Role == "" {
			idle.Reset(patience)
		}
		// Reading on to the caller's last frame lets a caller that is still
		// sending get as far as seeing the outcome.
		if conclude(l, cmp.Or(err, stream.sendErr)) != nil || stream.drain() != nil {
			return
		}
		idle.Reset(patience)
	}
}

func (s *Server) admit(l *link, peer pki.Peer, method string) (_ handler, err error) {
	defer fault.Recover(&err)
	s.mu.RLock()
	h, ok := s.handlers[method]
	s.mu.RUnlock()
	if !ok {
		return h, fault.New(fault.Unsupported, "%s does not serve %s; check its role and version", l.conn.LocalAddr(), method)
	}
	if s.Screen != nil {
		if err := s.Screen(peer); err != nil {
			return h, err
		}
	}
	return h, peer.Authorise(method, h.roles)
}

func (h handler) run(peer pki.Peer, call *opening, stream *Stream) (err error) {
	defer fault.Recover(&err)
	ctx, cancel := context.WithCancel(stream.link.ctx)
	defer cancel()
	return h.answer(ctx, peer, call.Request, stream)
}

// conclude sends a handler's outcome.
func conclude(l *link, outcome error) error {
	// Closing cancels a handler's context and its link's in no fixed order, and
	// the caller must see a lost node, not a cancelled handler.
	if err := l.owner.ctx.Err(); err != nil {
		return err
	}
	if outcome == nil {
		return l.write(kindDone)
	}
	data, err := rpc.Marshal(fault.Flatten(outcome))
	if err != nil {
		return err
	}
	return l.write(kindFailed, data)
}
