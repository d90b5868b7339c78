package node

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/rpc"
)

// keepCertificate renews it when it is due, and once if it lacks the node's host name.
func (m *member) keepCertificate(ctx context.Context) {
	misnamed := !m.identity.Names(m.host())
	for rest := time.Duration(0); rpc.Pause(ctx, rest) == nil; {
		if !misnamed && !m.identity.Due() {
			rest = master.HeartbeatEvery
			continue
		}
		switch err := m.renew(ctx); {
		case err == nil:
			misnamed, rest = false, master.HeartbeatEvery
			slog.Info("renewed the certificate", "node", m.Name, "until", m.identity.Expires())
		case fault.CodeOf(err) == fault.Removed:
			m.remove()
			return
		case ctx.Err() == nil:
			rest = min(2*rest+master.HeartbeatEvery/5, 10*time.Second)
			slog.Warn("the certificate was not renewed, and will be tried again", "node", m.Name, "error", err)
		}
	}
}

func (m *member) renew(ctx context.Context) error {
	return m.identity.Renew(func(request *pki.Renewal) ([]byte, error) {
		if m.authority != nil {
			return m.authority.Sign(request.CSR, m.identity.Subject, m.host())
		}
		// It shows no certificate, since its own may have expired.
		caller := rpc.NewClient(pki.RequireRole(pki.PinnedTLS(m.Cluster), pki.Master))
		defer caller.Close()
		var failures []error
		for _, addr := range m.masterAddrs() {
			limited, cancel := context.WithTimeout(ctx, 5*time.Second)
			admission, err := protocol.Renew.Call(limited, caller, addr, &protocol.Renewal{Request: *request, Host: m.host()})
			if cancel(); err == nil {
				return admission.Cert, nil
			} else if failures = append(failures, err); fault.CodeOf(err) == fault.Removed {
				return nil, err
			}
		}
		return nil, errors.Join(failures...)
	}, m.keepIdentity)
}
