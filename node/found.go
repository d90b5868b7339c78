package node

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/catalog/consensus"
	"github.com/sphereql/sphere/node/slave"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/pki"
)

// PasswordVariable is the environment variable that holds a password.
const PasswordVariable = "SPHERE_PASSWORD"

// keepSecret returns a file's text, first writing fresh there if there is no such file.
func keepSecret(path, fresh string) (string, error) {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fresh, store.WriteFile(path, []byte(fresh+"\n"))
	}
	return strings.TrimSuffix(string(data), "\n"), err
}

// found makes the authority and the catalog of a new cluster in the folder of its first master,
// which is then to be issued its identity. Root's password and the join tokens go in the
// folder secrets. If it is cut short, running it again finishes the job.
func found(ctx context.Context, f *folder, first pki.Subject, secrets string) (*pki.Authority, error) {
	fresh, err := pki.NewAuthority()
	if err != nil {
		return nil, err
	}
	if _, err := keepSecret(f.path(authorityFile), string(fresh.Marshal())); err != nil {
		return nil, err
	}
	authority, err := readPEM(f.path(authorityFile), pki.ParseAuthority)
	if err != nil {
		return nil, err
	}
	password, err := keepSecret(filepath.Join(secrets, passwordFile), cmp.Or(os.Getenv(PasswordVariable), rand.Text()))
	if err != nil {
		return nil, err
	}
	log, err := consensus.Open(consensus.Config{Dir: f.path(catalogFolder), Name: first.Name, Found: true})
	if err != nil {
		return nil, err
	}
	if cluster := log.State().Cluster; cluster == "" {
		root := access.Passwords{Authority: authority}.Hash(password, true)
		_, err = log.Commit(ctx, catalog.Change{Found: &catalog.Found{Cluster: authority.Fingerprint(), Replicas: catalog.DefaultReplicas, Root: root}}, putNode(first))
	} else if cluster != authority.Fingerprint() {
		err = fmt.Errorf("%s has a catalog, but not its key; restore the whole folder, or remove it and use RECOVER CATALOG", f.dir)
	}
	return authority, errors.Join(err, log.Close(), publish(secrets, authority, pki.TokenLife))
}

func putNode(s pki.Subject) catalog.Change {
	return catalog.Change{PutNode: &catalog.PutNode{Node: catalog.Node{Name: s.Name, Role: s.Role, ID: s.ID}}}
}

// publish writes fresh join tokens, and the certificate by which other programs can know the cluster.
func publish(dir string, authority *pki.Authority, life time.Duration) error {
	err := store.WriteFile(filepath.Join(dir, caFile), authority.CertPEM())
	for _, role := range []pki.Role{pki.Master, pki.Slave} {
		err = cmp.Or(err, store.WriteFile(filepath.Join(dir, tokenFile(role)), []byte(authority.Token(role, life).String()+"\n")))
	}
	return err
}

// issue makes a folder a node's, for one who holds the authority itself.
func (f *folder) issue(authority *pki.Authority, subject pki.Subject, voter bool) error {
	identity, err := authority.Issue(subject)
	if err != nil {
		return err
	}
	return f.enter(identity, authority.Marshal(), voter)
}

// enter makes the folder that of a node of a cluster that it has not been in. Whatever slices
// it has are first put where that cluster cannot collect them.
func (f *folder) enter(identity *pki.Identity, authority []byte, voter bool) (err error) {
	if identity.Role == pki.Master {
		err = store.WriteFile(f.path(authorityFile), authority)
	} else {
		err = slave.SetAside(f.dir, cmp.Or(f.Cluster, "unknown-"+rand.Text()))
	}
	if err != nil {
		return err
	}
	_ = os.Remove(f.path(mastersFile)) // few have one, and it is only a hint
	if err := f.keepIdentity(identity); err != nil {
		return err
	}
	f.record = record{Format: folderFormat, Name: identity.Name, Role: identity.Role, Cluster: identity.Fingerprint(), Voter: voter}
	return f.save()
}
