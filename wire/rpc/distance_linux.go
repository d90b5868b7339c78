package rpc

import (
	"net"
	"time"

	"golang.org/x/sys/unix"
)

// far is the round trip from which a peer counts as being at another site.
const far = 5 * time.Millisecond

// suitDistance has a connection to a far peer use BBR, if the kernel lets it. The usual
// CUBIC takes any lost packet for congestion, and is slow to recover over a long round trip.
func suitDistance(conn net.Conn) {
	tcp, ok := conn.(*net.TCPConn)
	if !ok {
		return
	}
	if raw, err := tcp.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { // it fails only once the connection is closed
			if info, err := unix.GetsockoptTCPInfo(int(fd), unix.IPPROTO_TCP, unix.TCP_INFO); err == nil && time.Duration(info.Rtt)*time.Microsecond >= far {
				_ = unix.SetsockoptString(int(fd), unix.IPPROTO_TCP, unix.TCP_CONGESTION, "bbr")
			}
		})
	}
}
