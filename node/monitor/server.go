// Package monitor serves a node's health and metrics over HTTP, and beside them the pages that it is handed.
//
// It is exported for SphereQL's own packages and is not a supported API.
package monitor

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/wire/pki"
)

const (
	// readyLimit is how long a node has to show that it is ready.
	readyLimit = 2 * time.Second
	slowLimit  = 10 * time.Second
	idleLimit  = 2 * time.Minute
)

// Config describes a node's HTTP port.
type Config struct {
	Addr string
	TLS  *tls.Config
	// Allow has the addresses that may read the metrics.
	Allow   access.Networks
	Ready   func(context.Context) error
	Metrics func(Samples)
	// Pages, if set, answers for /, and under /assets and /api.
	Pages http.Handler
}

// Server is a running port.
type Server struct {
	// Addr has the real port.
	Addr    string
	web     *http.Server
	serving sync.WaitGroup
}

// Listen serves in the background. It takes TLS from anyone, and plain HTTP from loopback.
func Listen(config Config) (*Server, error) {
	listener, err := net.Listen("tcp", config.Addr)
	if err != nil {
		return nil, fmt.Errorf("cannot open the HTTP port: %w", err)
	}
	secure := config.TLS.Clone()
	secure.ClientAuth, secure.MinVersion = tls.NoClientCert, tls.VersionTLS12
	s := &Server{Addr: listener.Addr().String(), web: &http.Server{
		Handler: config.routes(), ReadTimeout: slowLimit, WriteTimeout: slowLimit, IdleTimeout: idleLimit, MaxHeaderBytes: 64 << 10,
		ErrorLog: slog.NewLogLogger(slog.Default().Handler(), slog.LevelDebug),
		ConnContext: func(ctx context.Context, conn net.Conn) context.Context {
			return context.WithValue(ctx, connKey{}, conn)
		},
	}}
	s.serving.Go(func() { _ = s.web.Serve(eitherListener{listener, secure}) }) // it ends with Close
	return s, nil
}

// Close frees the port.
func (s *Server) Close() error {
	defer s.serving.Wait()
	return s.web.Close()
}

func (c Config) routes() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), collector(c.Metrics))
	metrics, routes := promhttp.HandlerFor(registry, promhttp.HandlerOpts{}), http.NewServeMux()
	routes.HandleFunc("GET /metrics", func(w http.ResponseWriter, r *http.Request) {
		if from := pki.IP(r.RemoteAddr); from.IsLoopback() || c.Allow.Has(from) {
			metrics.ServeHTTP(w, r)
		} else {
			http.Error(w, fmt.Sprintf("the address %s may not read metrics; see --allow", from), http.StatusForbidden)
		}
	})
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	routes.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), readyLimit)
		defer cancel()
		if err := c.Ready(ctx); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
		} else {
			fmt.Fprintln(w, "ok")
		}
	})
	if c.Pages != nil {
		for _, pattern := range []string{"/{$}", "/assets/", "/api/"} {
			routes.Handle(pattern, c.Pages)
		}
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.TLS = r.Context().Value(connKey{}).(*eitherConn).state(); r.TLS != nil || pki.IP(r.RemoteAddr).IsLoopback() {
			routes.ServeHTTP(w, r)
		} else {
			http.Error(w, "connections from other machines must use TLS; use https://", http.StatusForbidden)
		}
	})
}
