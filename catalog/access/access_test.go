package access

import (
	"bytes"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
	vt "github.com/sphereql/sphere/wire/vector/vectortest"
)

func stateOf(users ...*catalog.User) *catalog.State {
	state := &catalog.State{Users: map[string]*catalog.User{}}
	for _, user := range users {
		state.Users[user.Account.Key()] = user
	}
	return state
}

func newPasswords(t *testing.T) Passwords {
	authority, err := pki.NewAuthority()
	vt.Check(t, err)
	return Passwords{authority}
}

func TestTheNarrowestHostIsChosen(t *testing.T) {
	var users []*catalog.User
	for _, host := range []string{"%", "10.%", "10.1.0.0/16", "10.1.2.0/255.255.255.0", "10.1.2.3", "localhost", "fd00::/8"} {
		vt.Check(t, CheckHost(host))
		users = append(users, &catalog.User{Account: catalog.Account{Name: "ann", Host: host}})
	}
	for from, want := range map[string]string{
		"192.0.2.1": "%", "100.1.2.3": "%", "10.9.0.1": "10.%", "10.1.9.1": "10.1.0.0/16", "10.1.2.30": "10.1.2.0/255.255.255.0", "10.1.2.3": "10.1.2.3",
		"127.0.0.1": "localhost", "::1": "localhost", "fd00::7": "fd00::/8",
	} {
		if found := Find(t.Context(), stateOf(users...), "ANN", netip.MustParseAddr(from)); found == nil || found.Account.Host != want {
			t.Errorf("%s is %+v, and should be %s", from, found, want)
		}
	}
	if found := Find(t.Context(), stateOf(users[1:]...), "ann", netip.MustParseAddr("192.0.2.1")); found != nil {
		t.Errorf("a stranger is %+v", found)
	}
}

func TestPasswordsAreSaltedAndOutliveTheirCluster(t *testing.T) {
	ours, theirs := newPasswords(t), newPasswords(t)
	user, twin := &catalog.User{Password: ours.Hash("sesame", true)}, ours.Hash("sesame", true)
	if bytes.Equal(user.Password.Hash, twin.Hash) || bytes.Equal(user.Password.Native, twin.Native) {
		t.Error("equal passwords are kept alike")
	}
	for _, passwords := range []Passwords{ours, theirs} {
		for _, guess := range []Plain{"sesame", "barley", ""} {
			right, err := passwords.Authenticate(t.Context(), user, guess)
			nobody, _ := passwords.Authenticate(t.Context(), &catalog.User{}, guess)
			if err != nil || right != (guess == "sesame") || nobody {
				t.Errorf("%q: %v, %v, and for a user with no password %v", guess, right, err, nobody)
			}
		}
	}
}

func TestFailedLoginsAreSlowedForTheirSourceAlone(t *testing.T) {
	passwords := newPasswords(t)
	state := stateOf(&catalog.User{Account: catalog.Account{Name: "ann", Host: "%"}, Password: passwords.Hash("sesame", true)})
	synctest.Test(t, func(t *testing.T) { // its clock moves only by waiting
		guard := &Guard{Methods: map[string]Authenticator{"": passwords}}
		try := func(addr string, guess Plain) (time.Duration, error) {
			began := time.Now()
			_, err := guard.Login(t.Context(), state, "ann", addr, guess)
			return time.Since(began), err
		}
		var last time.Duration
		for range 5 {
			took, err := try("192.0.2.1:1", "barley")
			if fault.CodeOf(err) != fault.AccessDenied || took <= last {
				t.Errorf("%v after %s, and the last took %s", err, took, last)
			}
			last = took
		}
		if took, err := try("192.0.2.2:1", "sesame"); err != nil || took != 0 || guard.Refusals.Load() != 5 {
			t.Errorf("from elsewhere: %v after %s", err, took)
		}
	})
}
