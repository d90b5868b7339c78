package console

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

const (
	loginLife = 12 * time.Hour
	// mostLogins is for each account. A further one ends the oldest.
	mostLogins = 32
)

// login is a browser that has proved who its user is. It must show both the cookie, which scripts cannot
// read, and the token, which is not sent to the host's other ports as cookies are.
type login struct {
	cookie, token string
	// user is the account as it was then.
	user  *catalog.User
	began time.Time
	// ctx ends with the login, and so does all that runs for it.
	ctx     context.Context
	end     context.CancelFunc
	editors []*editor
}

type identity struct {
	User   string `json:"user"`
	Master string `json:"master"`
	Token  string `json:"token,omitempty"`
}

// cookie is named for the port, since browsers give all the masters of one host the same jar.
func cookie(r *http.Request, value string, life time.Duration) *http.Cookie {
	return &http.Cookie{
		Name: "sphere" + (&url.URL{Host: r.Host}).Port(), Value: value, Path: "/", MaxAge: int(life / time.Second),
		HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteStrictMode,
	}
}

func (c *Console) logIn(w http.ResponseWriter, r *http.Request) error {
	var asked struct{ User, Password string }
	if err := receive(w, r, 8<<10, &asked); err != nil {
		return err
	}
	state, err := c.Master.Log.Read(r.Context())
	if err != nil {
		return err
	}
	user, err := c.Guard.Login(r.Context(), state, asked.User, r.RemoteAddr, access.Plain(asked.Password))
	if fault.CodeOf(err) == fault.AccessDenied {
		return refusal{http.StatusUnauthorized, err}
	} else if err != nil {
		return err
	}
	l := &login{cookie: rand.Text(), token: rand.Text(), user: user, began: time.Now()}
	if !c.remember(l) {
		return c.stopping()
	}
	http.SetCookie(w, cookie(r, l.cookie, c.life))
	return send(w, identity{user.Account.Name, c.Master.Name, l.token})
}

func (c *Console) stopping() error {
	return fault.New(fault.Unreachable, "%s is stopping; use another master", c.Master.Name)
}

func (c *Console) remember(l *login) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed || c.Master.Leaving.Load() {
		return false
	}
	var others []*login
	for key, other := range c.logins {
		if other.ctx.Err() != nil {
			delete(c.logins, key)
		} else if other.user.Account == l.user.Account {
			others = append(others, other)
		}
	}
	if len(others) >= mostLogins {
		slices.MinFunc(others, func(a, b *login) int { return a.began.Compare(b.began) }).end()
	}
	l.ctx, l.end = context.WithTimeout(context.Background(), c.life)
	c.logins[l.cookie] = l
	return true
}

// identify finds a request's login, and judges it by the latest catalog.
func (c *Console) identify(r *http.Request) (*login, error) {
	var l *login
	c.mu.Lock()
	for _, shown := range r.CookiesNamed(cookie(r, "", 0).Name) {
		if found := c.logins[shown.Value]; found != nil && subtle.ConstantTimeCompare([]byte(found.token), []byte(r.Header.Get(tokenHeader))) == 1 {
			l = found
		}
	}
	c.mu.Unlock()
	if l == nil || l.ctx.Err() != nil {
		return nil, refuse(http.StatusUnauthorized, "the login has ended; log in again")
	}
	return l, c.review(r, l)
}

// review ends a login whose account could no longer have made it.
func (c *Console) review(r *http.Request, l *login) error {
	state, err := c.Master.Log.Read(r.Context())
	if err != nil {
		return err
	}
	then, now := l.user, access.Find(r.Context(), state, l.user.Account.Name, pki.IP(r.RemoteAddr))
	if now == nil || now.Account != then.Account || now.Locked || now.Method != then.Method || now.Alias != then.Alias || !bytes.Equal(now.Password.Hash, then.Password.Hash) {
		l.end()
		return refuse(http.StatusUnauthorized, "the account has changed; log in again")
	}
	return nil
}

func (c *Console) whoAmI(w http.ResponseWriter, _ *http.Request, l *login) error {
	return send(w, identity{User: l.user.Account.Name, Master: c.Master.Name})
}

func (c *Console) logOut(w http.ResponseWriter, r *http.Request, l *login) error {
	l.end()
	http.SetCookie(w, cookie(r, "", -time.Second))
	return send(w, struct{}{})
}
