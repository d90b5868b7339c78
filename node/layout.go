package node

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/sphereql/sphere/node/master"
	"github.com/sphereql/sphere/wire/pki"
	"github.com/sphereql/sphere/wire/vector"
)

// layout is the nodes of a data folder that have not been removed, each made and locked.
type layout struct {
	closers
	authority *pki.Authority
	// masters has those with a catalog first, since the others need them to be running.
	masters, slaves []*folder
	// first is the name of the master that has the fixed ports.
	first string
}

// localSubject is the same each time, so a node whose folder is lost comes back as itself.
func localSubject(f *folder, role pki.Role) pki.Subject {
	name := filepath.Base(f.dir)
	return pki.Subject{Name: name, Role: role, ID: master.LocalPrefix + name}
}

func nodeName(role pki.Role, number int) string { return fmt.Sprintf("%s-%d", role, number) }

// highestNumber is that of a data folder's nodes of a role.
func highestNumber(dir string, role pki.Role) (highest int) {
	entries, _ := os.ReadDir(dir) // it has just been locked
	for _, entry := range entries {
		if number, _ := strconv.Atoi(strings.TrimPrefix(entry.Name(), string(role)+"-")); entry.Name() == nodeName(role, number) {
			highest = max(highest, number)
		}
	}
	return highest
}

// openLayout makes whichever of a data folder's nodes are new or lost. The folder must be locked.
func openLayout(ctx context.Context, o Options) (_ *layout, err error) {
	if r, err := readJSON[record](filepath.Join(o.Dir, recordFile)); err == nil {
		return nil, fmt.Errorf("%s is the folder of %s alone; start it with sphere %s, or reach its cluster with --host", o.Dir, r.Name, r.Role)
	}
	l := &layout{}
	defer l.onFailure(&err)
	if l.masters, err = l.openAll(ctx, o.Dir, pki.Master, o.Masters); err != nil {
		return nil, err
	} else if len(l.masters) == 0 {
		return nil, fmt.Errorf("every master of %s has been removed; reach the cluster with --host, and start each slave with sphere slave", o.Dir)
	} else if l.slaves, err = l.openAll(ctx, o.Dir, pki.Slave, o.Slaves); err != nil {
		return nil, err
	}
	l.first = filepath.Base(l.masters[0].dir)
	at := slices.IndexFunc(l.masters, (*folder).made)
	if at < 0 {
		l.authority, err = found(ctx, l.masters[0], localSubject(l.masters[0], pki.Master), o.Dir)
	} else if len(l.slaves) == 1 && !l.slaves[0].made() && highestNumber(o.Dir, pki.Slave) == 1 {
		err = fmt.Errorf("%s is missing, and had the only copy of the data; restore it", l.slaves[0].dir)
	} else {
		l.authority, err = readPEM(l.masters[at].path(authorityFile), pki.ParseAuthority)
	}
	if err != nil {
		return nil, err
	}
	return l, l.issueAll(at < 0)
}

func (l *layout) openAll(ctx context.Context, dir string, role pki.Role, least int) (folders []*folder, _ error) {
	for number := range max(1, least, highestNumber(dir, role)) {
		f, err := openFolder(ctx, filepath.Join(dir, nodeName(role, number+1)), role)
		if err != nil {
			return nil, err
		} else if l.add(f.Close); !f.Removed {
			folders = append(folders, f)
		}
	}
	return folders, nil
}

// issueAll leaves the masters until last, so that a cluster is founded only once it has its slaves.
func (l *layout) issueAll(founding bool) (err error) {
	cluster := l.authority.Fingerprint()
	if slices.ContainsFunc(l.slaves, func(f *folder) bool { return f.made() && f.Cluster != cluster }) {
		slog.Warn("the slaves hold the data of a catalog that is lost; RECOVER CATALOG brings it back")
	}
	for _, f := range l.slaves {
		if f.Cluster != cluster && err == nil {
			err = f.issue(l.authority, localSubject(f, pki.Slave), false)
		}
	}
	for i, f := range l.masters {
		if f.made() && f.Cluster != cluster {
			return fmt.Errorf("%s belongs to another cluster than the masters beside it; move it away", f.dir)
		} else if !f.made() && err == nil {
			err = f.issue(l.authority, localSubject(f, pki.Master), founding && i == 0)
		}
	}
	slices.SortStableFunc(l.masters, func(a, b *folder) int {
		return cmp.Compare(vector.Bit(!exists(a.path(catalogFolder))), vector.Bit(!exists(b.path(catalogFolder))))
	})
	return err
}

// optionsFor gives one of the nodes its folder and ports.
func (l *layout) optionsFor(f *folder, o Options) Options {
	if o.Dir = f.dir; f.Name != l.first {
		o.Listen.Port = 0
	}
	return o
}
