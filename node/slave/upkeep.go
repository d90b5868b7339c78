package slave

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/mirror"
	"github.com/sphereql/sphere/storage/replica"
	"github.com/sphereql/sphere/storage/store"
)

// List answers protocol.ListSlices.
func (s *Slave) List(context.Context, *protocol.Nothing) (_ *protocol.Slices, err error) {
	s.mu.Lock()
	listing := &protocol.Slices{Epoch: s.epoch}
	s.mu.Unlock()
	listing.IDs, err = s.Store.List()
	return listing, err
}

// Delete answers protocol.DeleteSlices.
func (s *Slave) Delete(_ context.Context, r *protocol.Slices) (*protocol.Nothing, error) {
	if r.Epoch != 0 {
		s.mu.Lock()
		defer s.mu.Unlock()
		if r.Epoch != s.epoch {
			return &protocol.Nothing{}, nil
		}
	}
	return &protocol.Nothing{}, s.Store.Delete(r.IDs)
}

// Repair answers protocol.RepairSlice.
func (s *Slave) Repair(ctx context.Context, r *protocol.Repair) (*protocol.Repaired, error) {
	s.mu.Lock()
	s.epoch++
	s.mu.Unlock()
	fetched, err := s.Copier.Repair(ctx, r.Slice, r.Holders, r.Rate, func(ctx context.Context, holder *catalog.Node, _ string, call replica.Call) error {
		return call(ctx, s.network.addr(holder), r.Ticket)
	})
	return &protocol.Repaired{Fetched: fetched}, err
}

// Audit answers protocol.AuditSlices.
func (s *Slave) Audit(ctx context.Context, _ *protocol.Nothing) (*store.Findings, error) {
	found, err := s.Store.Audit(ctx)
	return &found, err
}

// UpdateMirror answers protocol.UpdateMirror.
func (s *Slave) UpdateMirror(_ context.Context, r *protocol.MirrorUpdate) (*mirror.Position, error) {
	position, err := s.mirror.Update(r.After, r.Entries)
	return &position, err
}

// EarlierMirrors answers protocol.EarlierMirrors.
func (s *Slave) EarlierMirrors(context.Context, *protocol.Nothing) (*protocol.Mirrors, error) {
	found := &protocol.Mirrors{}
	clusters, _ := os.ReadDir(filepath.Join(s.dir, store.Earlier)) // most slaves have none
	for _, cluster := range clusters {
		if entries, err := mirror.Read(filepath.Join(s.dir, store.Earlier, cluster.Name(), mirrorFile)); err != nil {
			slog.Warn("a copy of an earlier catalog cannot be read", "error", err)
		} else if entries != nil {
			found.Entries = append(found.Entries, entries)
		}
	}
	return found, nil
}

// SetAside moves what a slave's folder holds of a cluster to where another cannot collect it.
func SetAside(dir, cluster string) error {
	if _, err := os.Stat(filepath.Join(dir, slicesFolder)); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	aside := filepath.Join(dir, store.Earlier, cluster)
	if err := store.MakeDir(aside); err != nil {
		return err
	}
	for _, name := range []string{mirrorFile, slicesFolder} {
		if err := os.Rename(filepath.Join(dir, name), filepath.Join(aside, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return errors.Join(store.SyncDir(aside), store.SyncDir(dir))
}
