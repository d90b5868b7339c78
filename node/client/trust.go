package client

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// TrustFirstUse accepts the cluster that the file lists for any of the masters. If
// it lists none, the first cluster to answer is written there and learned is told.
func TrustFirstUse(path string, masters []string, learned func(fingerprint string)) *tls.Config {
	var mu sync.Mutex
	return pki.TrustTLS(func(fingerprint string) error {
		mu.Lock()
		defer mu.Unlock()
		text, err := os.ReadFile(path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		for line := range strings.Lines(string(text)) {
			switch fields := strings.Fields(line); {
			case len(fields) != 2 || !slices.Contains(masters, fields[0]):
			case fields[1] == fingerprint:
				return nil
			default:
				return fault.New(fault.AccessDenied, "%s is not the cluster that it was; if it has been replaced, remove its line from %s", fields[0], path)
			}
		}
		for _, addr := range masters {
			text = fmt.Appendln(text, addr, fingerprint)
		}
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			return err
		}
		learned(fingerprint)
		return os.WriteFile(path, text, 0o600)
	})
}
