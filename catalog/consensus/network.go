package consensus

import (
	"context"
	"fmt"
	"net"
	"time"

	"github.com/hashicorp/raft"

	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// Protocol is Raft's name on a master's port.
const Protocol = "sphere-raft/1"

// Network links a voter to the others. Raft knows voters by name alone, so a
// master can come back at another address.
type Network struct {
	Server *rpc.Server
	Client *rpc.Client
	// Resolve gives a master's present address.
	Resolve func(name string) string
	// Admits, if set, may refuse another master's connection.
	Admits func(pki.Peer) bool
}

func (n *Network) stream(name string) raft.StreamLayer {
	return &stream{Listener: n.Server.Listener(Protocol), network: n, name: voterName(name)}
}

type stream struct {
	net.Listener
	network *Network
	name    voterName
}

func (s *stream) Addr() net.Addr { return s.name }

func (s *stream) Accept() (net.Conn, error) {
	for {
		conn, err := s.Listener.Accept()
		if err != nil {
			return nil, err
		} else if peer := rpc.PeerOf(conn); peer.Role == pki.Master && (s.network.Admits == nil || s.network.Admits(peer)) {
			return conn, nil
		}
		conn.Close()
	}
}

func (s *stream) Dial(name raft.ServerAddress, timeout time.Duration) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	conn, err := s.network.Client.Dial(ctx, s.network.Resolve(string(name)), Protocol)
	if err != nil {
		return nil, err
	}
	if peer := rpc.PeerOf(conn); peer.Name != string(name) || peer.Role != pki.Master {
		conn.Close()
		return nil, fmt.Errorf("%s answers at the address of %s", peer.Name, name)
	}
	return conn, nil
}

type voterName string

func (voterName) Network() string  { return Protocol }
func (n voterName) String() string { return string(n) }
