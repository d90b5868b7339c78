package access

import (
	"context"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/wire/fault"
)

var (
	addressPattern = regexp.MustCompile(`^[0-9a-f:]*:[0-9a-f:%_]*$|^[0-9.%_]+$`)
	hostName       = regexp.MustCompile(`^[a-z0-9][a-z0-9.-]*$`)
)

// ParseNetwork reads an address, a CIDR block, or an IPv4 address with a mask.
func ParseNetwork(text string) (netip.Prefix, bool) {
	first, mask, _ := strings.Cut(text, "/")
	addr, err := netip.ParseAddr(first)
	if dotted := net.ParseIP(mask).To4(); err == nil && dotted != nil {
		ones, bits := net.IPMask(dotted).Size()
		return netip.PrefixFrom(addr, ones), bits != 0
	} else if err == nil && first == text {
		return netip.PrefixFrom(addr, addr.BitLen()), true
	}
	prefix, err := netip.ParsePrefix(text)
	return prefix, err == nil
}

// CheckHost refuses an account's host that could never match.
func CheckHost(host string) error {
	if _, ok := ParseNetwork(host); !ok && !addressPattern.MatchString(host) && !hostName.MatchString(host) {
		return fault.New(fault.BadValue, "%q is not a host: use %%, a name, an address, a block such as 10.1.0.0/16, or a pattern of addresses such as 10.1.%%", host)
	}
	return nil
}

// fit is negative if an address is not of a host, and otherwise the higher the fewer others are.
// A name is looked up forwards, since whoever owns an address can make it look up to anything.
func fit(ctx context.Context, host string, from netip.Addr) int {
	var matches bool
	score := from.BitLen()
	switch prefix, isNetwork := ParseNetwork(host); {
	case isNetwork:
		matches, score = prefix.Contains(from), prefix.Bits()
	case addressPattern.MatchString(host):
		matches, _ = regexp.MatchString("^"+strings.NewReplacer(".", `\.`, "%", ".*", "_", ".").Replace(host)+"$", from.String())
		score = min(8*strings.Count(host, "."), score-1)
	case host == "localhost":
		matches, score = from.IsLoopback(), score-1
	default:
		found, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
		matches = slices.ContainsFunc(found, func(addr netip.Addr) bool { return addr.Unmap() == from })
	}
	if !matches {
		return -1
	}
	return score
}

// Find returns the account of that name whose host fits an address most closely, or nil.
func Find(ctx context.Context, state *catalog.State, name string, from netip.Addr) (found *catalog.User) {
	best := -1
	for _, user := range state.Users {
		if schema.Fold(user.Account.Name) != schema.Fold(name) || user.Role {
			continue
		}
		if score := fit(ctx, user.Account.Host, from); score > best || score == best && found != nil && user.Account.Host > found.Account.Host {
			found, best = user, score
		}
	}
	return found
}

// Networks is an allow-list. The empty one has loopback and the private networks.
type Networks []netip.Prefix

// Has reports whether an address is allowed.
func (n Networks) Has(addr netip.Addr) bool {
	return len(n) == 0 && (addr.IsLoopback() || addr.IsPrivate()) || slices.ContainsFunc(n, func(block netip.Prefix) bool { return block.Contains(addr) })
}
