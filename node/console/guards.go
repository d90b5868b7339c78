package console

import (
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// policy lets the pages use their own files and nothing else. Its last part has the browser refuse any string as HTML.
const policy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// tokenHeader is on every call. Another site's page cannot add a header without asking, and is never told yes.
const tokenHeader = "X-Sphere-Token"

// guarded keeps other sites' pages from using the console through a user's browser.
func (c *Console) guarded(routes http.Handler) http.Handler {
	origins := http.NewCrossOriginProtection()
	return answer(func(w http.ResponseWriter, r *http.Request) error {
		for name, value := range map[string]string{
			"Content-Security-Policy": policy, "X-Frame-Options": "DENY", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin",
			"Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Resource-Policy": "same-origin", "Cache-Control": "no-store",
		} {
			w.Header().Set(name, value)
		}
		switch host := (&url.URL{Host: r.Host}).Hostname(); {
		case r.TLS == nil && !c.isOwn(host):
			return refuse(http.StatusMisdirectedRequest, fmt.Sprintf("the console is not served as %q without TLS; use https://, localhost, or the name given to --advertise", host))
		case origins.Check(r) != nil:
			return refuse(http.StatusForbidden, "another site cannot post to the console")
		case strings.HasPrefix(r.URL.Path, "/api/") && r.Header.Get(tokenHeader) == "":
			return refuse(http.StatusForbidden, "the request has no "+tokenHeader+" header")
		}
		routes.ServeHTTP(w, r)
		return nil
	})
}

// isOwn is false for a name that a stranger may have pointed at this machine, to make the console part of their
// site. Over TLS the browser finds that out for itself, from the certificate.
func (c *Console) isOwn(host string) bool {
	_, notAddress := netip.ParseAddr(host)
	return notAddress == nil || slices.ContainsFunc(append([]string{"localhost"}, c.Names...), func(name string) bool {
		return name != "" && strings.EqualFold(name, host)
	})
}
