//go:build root

package e2e

import (
	"errors"
	"fmt"
	"net"
	"strings"
	"syscall"
	"testing"
	"time"
)

// delay puts a wire of so many milliseconds each way between a host and the bridge. It needs vde_switch and wirefilter, and not netem.
func (h machine) delay(milliseconds int) {
	h.shell(`ip tuntap add inner mode tap; ip tuntap add outer mode tap; ip link add side type bridge
		ip link set inner txqueuelen 20000 master side up; ip link set outer txqueuelen 20000 master lan up; ip link set %s master side; ip link set side up
		vde_switch --daemon --hub --tap inner --sock "$PWD/wire" </dev/null >/dev/null 2>&1
		setsid -f sh -c 'sleep infinity | wirefilter -v "$PWD/wire:tap://outer" -d %d' </dev/null >/dev/null 2>&1`, h.name, milliseconds)
}

// BenchmarkCrossSite times the copying of one slice to a slave that is 50 ms away.
func BenchmarkCrossSite(b *testing.B) {
	if !isolated(b) {
		return
	}
	u := newNetwork(b)
	near, far := u.newMachine("near", 1), u.newMachine("far", 2)
	far.delay(25)
	b.ReportMetric(float64(u.roundTrip(far).Milliseconds()), "round-trip-ms")
	for _, loss := range []int{0, 1} {
		for _, h := range []machine{near, far} {
			h.filter(fmt.Sprintf("add rule ip faults arriving ip saddr { %s, %s } numgen random mod 1000 < %d drop", near.addr, far.addr, loss))
		}
		rates := map[string][]float64{}
		for range 3 {
			for _, transport := range []string{"tcp", "tcp-cubic", "quic"} {
				protocol, control, _ := strings.Cut(transport, "-")
				for _, h := range []machine{near, far} { // CUBIC is Linux's default, and with a lock, its only choice
					u.shell("ip -n %s route replace %s dev eth0 congctl %s cubic", h.name, network, map[string]string{"cubic": "lock"}[control])
				}
				root, stop := u.twoSites(near, far, protocol)
				root.sql("SET GLOBAL repair_rate = 1 << 40; CREATE TABLE t AS SELECT unhex(sha2(concat(number), 512)) AS noise FROM numbers(500000)")
				var megabytes float64
				_, err := fmt.Sscan(root.sql("SELECT bytes / 1e6 FROM system.tables"), &megabytes)
				u.check(err)
				began := time.Now()
				root.sql("SET GLOBAL replicas = 2; MIGRATE DATA")
				rates[transport] = append(rates[transport], megabytes/time.Since(began).Seconds())
				root.expect(fewestCopies, "2")
				stop()
			}
		}
		for transport, all := range rates {
			b.ReportMetric(median(all), fmt.Sprintf("%s-loss-0.%d%%-MB/s", transport, loss))
		}
	}
}

// roundTrip times the refusal of a connection, once the way is known.
func (u user) roundTrip(h machine) (took time.Duration) {
	for range 3 {
		began := time.Now()
		if _, err := net.Dial("tcp", h.addr+":1"); !errors.Is(err, syscall.ECONNREFUSED) {
			u.t.Fatalf("connecting to a closed port gave %v", err)
		}
		took = time.Since(began)
	}
	return took
}
