//go:build clients

package e2e

import (
	"fmt"
	"net"
	"testing"
)

func TestClientLDAP(t *testing.T) {
	u := newUser(t)
	u.write("slapd.conf", fmt.Sprintf(`include /etc/ldap/schema/core.schema
modulepath /usr/lib/ldap
moduleload back_mdb
database mdb
suffix "o=example"
directory %s
`, u.home))
	u.write("people.ldif", `dn: o=example
objectClass: organization
o: example

dn: cn=ann,o=example
objectClass: person
cn: ann
sn: ann
userPassword: sesame
`)
	u.launch("", "/usr/sbin/slapadd", "-f", "slapd.conf", "-l", "people.ldif").succeeds()
	free, err := net.Listen("tcp", "127.0.0.1:0")
	u.check(err)
	u.check(free.Close())
	url := "ldap://" + free.Addr().String()
	slapd := u.launch("", "/usr/sbin/slapd", "-d", "0", "-f", "slapd.conf", "-h", url)
	slapd.until("it to listen", func() bool {
		conn, err := net.Dial("tcp", free.Addr().String())
		return err == nil && conn.Close() == nil
	})
	s := u.serve("--ldap-url", url, "--ldap-name", "cn={user},o=example")
	u.sql("CREATE USER ann IDENTIFIED WITH ldap, alias IDENTIFIED WITH ldap AS 'cn=ann,o=example', bo IDENTIFIED WITH ldap")
	as := func(name, password string) user {
		return s.through(0).withEnv("SPHERE_PASSWORD="+password).withFlags("--user", name)
	}
	as("ann", "sesame").expect("SELECT current_user()", "ann@%")
	as("alias", "sesame").expect("SELECT current_user()", "alias@%")
	as("ann", "sesame").refused("SET PASSWORD = 'mine'", "access denied")
	for _, login := range [][2]string{{"ann", "barley"}, {"ann", ""}, {"bo", "sesame"}} {
		as(login[0], login[1]).refused("SELECT 1", "Access denied")
	}
	u.check(u.openMySQL(s.MySQL[0], "ann", "sesame", "skip-verify").Ping())
	u.same("the stock client's answer", s.mariadb("sesame", "SELECT current_user()", "--user=ann", "--skip-column-names", "--ssl").succeeds(), "ann@%\n")

	slapd.stop()
	as("ann", "sesame").refused("SELECT 1", "the LDAP server could not check")
	u.expect("SELECT 1", "1")
}
