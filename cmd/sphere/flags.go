package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/node/local"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/tpcsort"
)

// size is a flag's number of bytes.
type size int64

func (s *size) Type() string   { return "size" }
func (s *size) String() string { return strconv.FormatInt(int64(*s), 10) }
func (s *size) Set(text string) error {
	bytes, err := tpcsort.ParseSize(text)
	*s = size(bytes)
	return err
}

// folderFlags are those of every command.
type folderFlags struct {
	data   string
	memory size
}

func (f *folderFlags) register(c *cobra.Command) {
	c.Flags().StringVar(&f.data, "data", "", "the data folder (default $SPHERE_DATA, else "+filepath.Join(client.UserFolder(), "data")+")")
	c.Flags().Var(&f.memory, "memory", "the memory budget, such as 2GB (default three quarters of the machine's)")
}

func (f *folderFlags) options() (node.Options, error) {
	if f.memory != 0 && f.memory < node.LeastMemory {
		return node.Options{}, usagef("--memory must be at least %dMiB", node.LeastMemory>>20)
	}
	return node.Options{
		Dir:    cmp.Or(f.data, os.Getenv("SPHERE_DATA"), filepath.Join(client.UserFolder(), "data")),
		Memory: node.Memory{Bytes: int64(f.memory), Whole: true},
	}, nil
}

// clientFlags say which engine a command uses.
type clientFlags struct {
	folderFlags
	hosts         []string
	user, cluster string
}

func (f *clientFlags) register(c *cobra.Command) {
	f.folderFlags.register(c)
	c.Flags().StringSliceVar(&f.hosts, "host", nil, "masters of a remote cluster, as HOST[:PORT],…; the password is $"+node.PasswordVariable+", or is asked for")
	c.Flags().StringVar(&f.user, "user", catalog.RootUser, "the user, with --host")
	c.Flags().StringVar(&f.cluster, "cluster", "", "the fingerprint that --host must have (default: the one that it had the first time)")
}

// with runs f on a connection.
func (f *clientFlags) with(ctx context.Context, use func(client.Conn) error) error {
	conn, err := f.connect(ctx)
	if err != nil {
		return err
	}
	return errors.Join(use(local.Conn{Conn: conn}), conn.Close())
}

func (f *clientFlags) connect(ctx context.Context) (client.Conn, error) {
	if len(f.hosts) == 0 {
		options, err := f.options()
		if err != nil {
			return nil, err
		} else if f.user != catalog.RootUser {
			return nil, usagef("--user needs --host; a data folder is opened as root")
		}
		return node.Connect(ctx, options)
	}
	password, err := askPassword(f.user)
	if err != nil {
		return nil, err
	}
	return client.Hosts{Masters: f.hosts, Cluster: f.cluster, Login: protocol.Login{User: f.user, Password: password}, Learned: func(fingerprint string) {
		fmt.Fprintln(os.Stderr, "trusting cluster", fingerprint, "from now on")
	}}.Dial(ctx)
}

func askPassword(user string) (string, error) {
	if password, set := os.LookupEnv(node.PasswordVariable); set {
		return password, nil
	}
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return "", usagef("--host needs a password in $%s", node.PasswordVariable)
	}
	fmt.Fprintf(os.Stderr, "Password for %s: ", user)
	defer fmt.Fprintln(os.Stderr)
	password, err := term.ReadPassword(int(os.Stdin.Fd()))
	return string(password), err
}

func report(summary client.Summary, format string, args ...any) {
	for _, warning := range summary.Warnings {
		fmt.Fprintln(os.Stderr, "warning:", warning)
	}
	fmt.Fprintf(os.Stderr, format+"\n", args...)
}
