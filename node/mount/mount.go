// Package mount shows the namespace of files, and the files of collections, as a read-only FUSE
// file system. It reads them as any client does.
//
// It is exported for SphereQL's own packages and is not a supported API.
package mount

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/files"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/zeebo/xxh3"
)

const (
	kind = "sphere"
	// cacheLife is how long the kernel may believe a name.
	cacheLife = time.Second
)

// Default is the folder that is mounted if none is named.
func Default() string { return filepath.Join(client.UserFolder(), "mount") }

// Link is the path, in a mount, of a collection's file. The checksum in it keeps a link
// from leading to another file that comes to have the number.
func Link(database, collection string, id int64, sha256 string) string {
	return path.Join(catalog.CollectionsPath, escape(database), escape(collection), fmt.Sprintf("%d-%.16s", id, sha256))
}

func escape(name string) string { return strings.ReplaceAll(url.PathEscape(name), ".", "%2E") }

// Find returns a folder at which a mount has a path, or "".
func Find(link string) string {
	table, _ := os.ReadFile("/proc/self/mounts") // only Linux has it
	dirs := []string{Default()}
	for line := range strings.Lines(string(table)) {
		if fields := strings.Fields(line); len(fields) > 2 && fields[2] == "fuse."+kind {
			dirs = append(dirs, strings.NewReplacer(`\040`, " ", `\011`, "\t", `\012`, "\n", `\134`, `\`).Replace(fields[1]))
		}
	}
	for _, dir := range dirs {
		if _, err := os.Stat(filepath.Join(dir, link)); err == nil {
			return dir
		}
	}
	return ""
}

// Serve mounts at a folder, which it makes if need be, until the context ends or it is unmounted.
func Serve(ctx context.Context, from *files.FS, dir string, ready func()) error {
	if _, err := os.Stat(dir); errors.Is(err, syscall.ENOTCONN) {
		detach(dir) // its process was killed
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	} else if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		return fault.New(fault.FileExists, "%s is not empty; mount at an empty folder", dir)
	}
	server, err := fs.Mount(dir, &node{tree: tree{from}, Entry: directory("/")}, &fs.Options{
		MountOptions: fuse.MountOptions{FsName: kind, Name: kind, Options: []string{"ro"}, DirectMount: true, DisableXAttrs: true, MaxWrite: 1 << 20},
		EntryTimeout: new(cacheLife), AttrTimeout: new(cacheLife), UID: uint32(os.Getuid()), GID: uint32(os.Getgid()),
	})
	if err != nil {
		return fault.New(fault.Unsupported, "cannot mount at %s, which needs FUSE (the package fuse3, and /dev/fuse): %v", dir, err)
	}
	ready()
	unmounted := make(chan struct{})
	go func() { server.Wait(); close(unmounted) }()
	select {
	case <-unmounted:
	case <-ctx.Done():
		if server.Unmount() != nil {
			detach(dir)
		}
	}
	return nil
}

// detach unmounts what is still in use, with the first of the system's tools that can.
func detach(dir string) {
	dir, _ = filepath.Abs(dir)
	for _, tool := range [][]string{{"fusermount3", "-uz"}, {"umount", "-l"}, {"umount", "-f"}} {
		if exec.CommandContext(context.Background(), tool[0], tool[1], dir).Run() == nil {
			return
		}
	}
}

// node is a file or a directory.
type node struct {
	fs.Inode
	files.Entry
	tree tree
}

func errnoOf(err error) syscall.Errno {
	switch code := fault.CodeOf(err); {
	case err == nil:
		return 0
	case slices.Contains([]fault.Code{fault.NoSuchFile, fault.UnknownTable, fault.UnknownDatabase, fault.BadValue}, code):
		return syscall.ENOENT
	case slices.Contains([]fault.Code{fault.PrivilegeDenied, fault.TableDenied, fault.DatabaseDenied}, code):
		return syscall.EACCES
	}
	slog.Warn("a read of the mount failed", "error", err)
	return syscall.EIO
}

// identity differs between a file and one that replaces it, so that the kernel keeps no stale pages.
func identity(e files.Entry) fs.StableAttr {
	id := fs.StableAttr{Mode: fuse.S_IFREG, Ino: xxh3.HashString(e.Path+e.SHA256)>>1 | 2}
	if e.IsDir() {
		id.Mode = fuse.S_IFDIR
	}
	return id
}

func (n *node) describe(out *fuse.Attr) {
	out.Mode, out.Size, out.Nlink = uint32(n.Entry.Mode().Perm()), uint64(n.Bytes), 1
	if !n.Modified.IsZero() {
		out.SetTimes(&n.Modified, &n.Modified, &n.Modified)
	}
}

func (n *node) Getattr(_ context.Context, _ fs.FileHandle, out *fuse.AttrOut) syscall.Errno {
	n.describe(&out.Attr)
	return 0
}

func (n *node) Lookup(ctx context.Context, name string, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	entry, err := n.tree.stat(path.Join(n.Entry.Path, name))
	if err != nil {
		return nil, errnoOf(err)
	}
	child := &node{Entry: entry, tree: n.tree}
	child.describe(&out.Attr)
	return n.NewInode(ctx, child, identity(entry)), 0
}

func (n *node) Readdir(context.Context) (fs.DirStream, syscall.Errno) {
	entries, err := n.tree.list(n.Entry.Path)
	var listed []fuse.DirEntry
	for _, e := range entries {
		listed = append(listed, fuse.DirEntry{Name: e.Name(), Mode: identity(e).Mode, Ino: identity(e).Ino})
	}
	return fs.NewListDirStream(listed), errnoOf(err)
}

func (n *node) Open(context.Context, uint32) (fs.FileHandle, uint32, syscall.Errno) {
	r, err := n.tree.open(n.Entry)
	if err != nil {
		return nil, 0, errnoOf(err)
	} else if r.SHA256 != n.SHA256 {
		return nil, 0, syscall.ESTALE // the kernel then looks the name up again
	}
	return handle{r}, fuse.FOPEN_KEEP_CACHE, 0
}

type handle struct{ *files.Reader }

func (h handle) Read(_ context.Context, dest []byte, at int64) (fuse.ReadResult, syscall.Errno) {
	n, err := h.ReadAt(dest, at)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, errnoOf(err)
	}
	return fuse.ReadResultData(dest[:n]), 0
}
