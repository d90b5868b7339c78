package node

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/consensus"
	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/storage/store"
	"github.com/sphereql/sphere/wire/mysql"
	"github.com/sphereql/sphere/wire/pki"
)

// defaultReplicas is how many copies of a slice a new cluster wants.
const defaultReplicas = 3

// PasswordVariable is the environment variable that holds a password.
const PasswordVariable = "SPHERE_PASSWORD"

// keepSecret returns a file's text, first writing fresh there if there is no such file.
func keepSecret(path, fresh string) (string, error) {
	text, err := readSecret(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fresh, store.WriteFile(path, []byte(fresh+"\n"))
	}
	return text, err
}

func readSecret(path string) (string, error) {
	data, err := os.ReadFile(path)
	return strings.TrimSuffix(string(data), "\n"), err
}

// found makes the first master of a new cluster in f, and its first slave too
// unless that is nil. Root's password and the join tokens go in the folder
// secrets. If it is cut short, running it again finishes the job.
func found(ctx context.Context, f *folder, name string, slave *folder, secrets string) (err error) {
	fresh, err := pki.NewAuthority()
	if err != nil {
		return err
	}
	if _, err := keepSecret(f.path(authorityFile), string(fresh.Marshal())); err != nil {
		return err
	}
	authority, err := readPEM(f.path(authorityFile), pki.ParseAuthority)
	if err != nil {
		return err
	}
	founding, err := foundingFacts(authority, secrets)
	if err != nil {
		return err
	}
	changes := []catalog.Change{{Found: founding}, {PutNode: &catalog.PutNode{Node: catalog.Node{Name: name, Role: pki.Master}}}}
	if slave != nil {
		changes = append(changes, catalog.Change{PutNode: &catalog.PutNode{Node: catalog.Node{Name: nodeName(pki.Slave, 1), Role: pki.Slave}}})
	}
	log, err := consensus.Open(consensus.Config{Dir: f.path(catalogFolder), Name: name, Found: true})
	if err != nil {
		return err
	}
	if log.State().Cluster == "" {
		if slave != nil && slave.made() {
			err = fmt.Errorf("%s has slices, but the catalog in %s is missing; restore it", slave.dir, f.dir)
		} else {
			_, err = log.Commit(ctx, changes...)
		}
	}
	if err = errors.Join(err, log.Close()); err == nil && slave != nil {
		err = issue(authority, slave, nodeName(pki.Slave, 1), pki.Slave)
	}
	if err != nil {
		return err
	}
	return issue(authority, f, name, pki.Master)
}

func foundingFacts(authority *pki.Authority, secrets string) (*catalog.Found, error) {
	password := os.Getenv(PasswordVariable)
	if password == "" {
		password = rand.Text()
	}
	password, err := keepSecret(filepath.Join(secrets, passwordFile), password)
	if err != nil {
		return nil, err
	}
	founding := &catalog.Found{Cluster: authority.Fingerprint(), Replicas: defaultReplicas, RootHash: mysql.HashPassword(password), Tokens: map[string]pki.Role{}}
	for _, role := range []pki.Role{pki.Master, pki.Slave} {
		text, err := keepSecret(filepath.Join(secrets, tokenFile(role)), pki.NewToken(authority).String())
		if err != nil {
			return nil, err
		}
		token, err := pki.ParseToken(text)
		if err != nil {
			return nil, err
		}
		founding.Tokens[master.TokenHash(token.Secret)] = role
	}
	return founding, nil
}

func issue(authority *pki.Authority, f *folder, name string, role pki.Role) error {
	identity, err := authority.Issue(name, role)
	if err != nil {
		return err
	}
	return f.adopt(identity, role == pki.Master)
}

func nodeName(role pki.Role, number int) string { return fmt.Sprintf("%s-%d", role, number) }

// countNodes is how many nodes of a role a data folder has.
func countNodes(dir string, role pki.Role) (n int) {
	for exists(filepath.Join(dir, nodeName(role, n+1))) {
		n++
	}
	return n
}

// firstNodes opens the folders of a data folder's first master and slave, making
// the nodes if need be.
func firstNodes(ctx context.Context, dir string) (m, s *folder, err error) {
	if r, err := readJSON[record](filepath.Join(dir, recordFile)); err == nil {
		return nil, nil, fmt.Errorf("%s is the folder of %s alone; start it with sphere %s, or reach its cluster with --host", dir, r.Name, r.Role)
	}
	if m, err = openFolder(ctx, filepath.Join(dir, nodeName(pki.Master, 1)), pki.Master); err != nil {
		return nil, nil, err
	}
	if s, err = openFolder(ctx, filepath.Join(dir, nodeName(pki.Slave, 1)), pki.Slave); err != nil {
		return nil, nil, errors.Join(err, m.Close())
	}
	if !m.made() && s.made() && !exists(m.path(authorityFile)) {
		err = fmt.Errorf("%s has slices, but the catalog in %s is missing; restore it", s.dir, m.dir)
	} else if !m.made() {
		err = found(ctx, m, nodeName(pki.Master, 1), s, dir)
	}
	if err == nil && s.Cluster != m.Cluster {
		err = fmt.Errorf("%s is missing, or does not belong to the cluster of %s; restore it", s.dir, m.dir)
	}
	if err != nil {
		return nil, nil, errors.Join(err, m.Close(), s.Close())
	}
	return m, s, nil
}
