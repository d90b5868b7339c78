package collection

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/catalog/schema"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/files"
	"github.com/sphereql/sphere/node/mount"
	"github.com/sphereql/sphere/planner/parse"
	"github.com/sphereql/sphere/storage/format/source"
	"github.com/sphereql/sphere/wire/fault"
	"golang.org/x/sync/errgroup"
)

// fetchers is how many files are read at once.
const fetchers = 4

// Selection is some of a collection's files, and where they go in a folder.
type Selection struct {
	Name, Where, Into string
	// Pattern is "" for their own names.
	Pattern string
}

// chosen is a selection's rows, each of which has a path under root.
type chosen struct {
	Report
	name  name
	rows  *client.Table
	paths []string
	root  *os.Root
}

func (s Selection) choose(ctx context.Context, conn client.Conn) (c *chosen, err error) {
	c = &chosen{}
	if c.name, _, err = find(ctx, conn, s.Name); err != nil {
		return c, err
	} else if _, err = parse.Expression(cmp.Or(s.Where, "TRUE")); err != nil {
		return c, fmt.Errorf("--where: %w", err)
	}
	var names []string
	if c.rows, err = client.Query(ctx, conn, "SELECT * FROM "+c.name.quoted("")+" LIMIT 0"); err != nil {
		return c, err
	}
	for i, column := range slices.Concat(catalog.FileColumns(), c.rows.Schema) {
		if at := schema.Find(catalog.FileColumns(), column.Name); at < 0 || at == i {
			names = append(names, schema.Quote(column.Name))
		}
	}
	if c.rows, err = client.Query(ctx, conn, fmt.Sprintf("SELECT %s FROM %s WHERE (%s\n) ORDER BY file_id", strings.Join(names, ", "), c.name.quoted(""), cmp.Or(s.Where, "TRUE"))); err != nil {
		return c, err
	}
	p, err := parsePattern(cmp.Or(s.Pattern, "{file_name}"), c.rows)
	if err != nil {
		return c, err
	}
	var changed int
	if c.paths, changed = p.paths(c.rows); changed > 0 {
		c.Notes = append(c.Notes, fmt.Sprintf("%d files would have had the path of another, so ~ and their file_id were added", changed))
	}
	for row := range c.paths {
		c.Files, c.Bytes = c.Files+1, c.Bytes+c.entry(row).Bytes
	}
	if err = os.MkdirAll(s.Into, 0o777); err == nil {
		c.root, err = os.OpenRoot(s.Into)
	}
	return c, err
}

func (c *chosen) id(row int) int64 { return c.rows.Batch.Columns[0].Ints[row] }

func (c *chosen) entry(row int) files.Entry {
	return files.Entry{Path: c.rows.Text(row, 1), Bytes: c.rows.Batch.Columns[2].Ints[row], SHA256: c.rows.Text(row, 3)}
}

func (c *chosen) inTheWay(row int) error {
	return fault.New(fault.FileExists, "%s exists, and is something else; remove it, or use another folder", filepath.Join(c.root.Name(), c.paths[row]))
}

// Export writes each file with its metadata beside it. It passes over those that are there already, and replaces no other.
func (s Selection) Export(ctx context.Context, conn client.Conn) (*Report, error) {
	c, err := s.choose(ctx, conn)
	if err != nil {
		return &c.Report, err
	}
	defer c.root.Close()
	if len(c.paths) == 0 {
		return &c.Report, nil
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(fetchers)
	place, err := files.On(ctx, conn).LocateFiles(c.name.quoted(""), c.id(0), c.id(len(c.paths)-1))
	for row := 0; row < len(c.paths) && err == nil && ctx.Err() == nil; row++ {
		group.Go(func() (err error) {
			defer fault.Recover(&err)
			return c.export(row, place)
		})
	}
	stopped := ctx.Err()
	return &c.Report, cmp.Or(err, group.Wait(), stopped)
}

func (c *chosen) export(row int, place *files.Place) error {
	name, entry := c.paths[row], c.entry(row)
	if err := c.root.MkdirAll(path.Dir(name), 0o777); err != nil {
		return err
	} else if info, err := c.root.Lstat(name); err != nil {
		if _, err := place.Open(c.id(row), entry).Save(c.root, name, files.Transfer{}); err != nil {
			return err
		}
	} else if !info.Mode().IsRegular() || c.checksum(name) != entry.SHA256 {
		return c.inTheWay(row)
	}
	text := []byte("{")
	for i, column := range c.rows.Schema {
		if v := c.rows.Batch.Columns[i]; !v.IsNull(row) {
			text = append(source.AppendJSONString(append(text, "\n  "...), []byte(column.Name)), ": "...)
			text = append(source.AppendJSON(text, column.Type, v, row), ',')
		}
	}
	return c.root.WriteFile(name+metaEnding, append(text[:len(text)-1], "\n}\n"...), 0o666)
}

// checksum is "" for a file that cannot be read.
func (c *chosen) checksum(name string) string {
	in, err := c.root.Open(name)
	if err != nil {
		return ""
	}
	defer in.Close()
	digest := sha256.New()
	if _, err := io.Copy(digest, in); err != nil {
		return ""
	}
	return files.Sum(digest)
}

// View makes links into the mount at a folder, or if that is "", into whichever has the files. It replaces only links.
func (s Selection) View(ctx context.Context, conn client.Conn, mounted string) (*Report, error) {
	c, err := s.choose(ctx, conn)
	if err != nil {
		return &c.Report, err
	}
	defer c.root.Close()
	link := func(row int) string { return mount.Link(c.name.database, c.name.table, c.id(row), c.entry(row).SHA256) }
	if mounted == "" && len(c.paths) > 0 {
		if mounted = mount.Find(link(0)); mounted == "" {
			mounted = mount.Default()
			c.Notes = append(c.Notes, "nothing is mounted; the links lead into "+mounted+", and work while sphere fs mount runs")
		}
	}
	mounted, err = filepath.Abs(mounted)
	for row := 0; row < len(c.paths) && err == nil; row++ {
		if info, absent := c.root.Lstat(c.paths[row]); absent == nil && (info.Mode()&fs.ModeSymlink == 0 || c.root.Remove(c.paths[row]) != nil) {
			return &c.Report, c.inTheWay(row)
		}
		err = cmp.Or(c.root.MkdirAll(path.Dir(c.paths[row]), 0o777), c.root.Symlink(filepath.Join(mounted, link(row)), c.paths[row]), ctx.Err())
	}
	return &c.Report, err
}
