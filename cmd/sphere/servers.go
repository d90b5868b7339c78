package main

import (
	"context"
	"log/slog"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/sphereql/sphere/catalog/access"
	"github.com/sphereql/sphere/node"
	"github.com/sphereql/sphere/node/client"
	"github.com/sphereql/sphere/tpcsort"
	"github.com/sphereql/sphere/wire/pki"
)

// serverFlags are those of every server.
type serverFlags struct {
	folderFlags
	listen                                 node.Listen
	service                                node.Service
	grace                                  time.Duration
	allow                                  []string
	config, crossSite, logFormat, logLevel string
}

func (f *serverFlags) register(c *cobra.Command, master bool) {
	f.folderFlags.register(c)
	flags := c.Flags()
	flags.StringVar(&f.config, "config", "", "a TOML file of settings, named as the flags are; a flag wins over $SPHERE_ITS_NAME, and that over the file")
	flags.StringVar(&f.listen.Host, "listen", "127.0.0.1", "the address to listen on")
	flags.StringVar(&f.listen.Advertise, "advertise", "", "the host name by which other machines reach this one (default --listen, or for 0.0.0.0 the machine's name)")
	flags.StringSliceVar(&f.allow, "allow", nil, "addresses and CIDR blocks that may read /metrics and, on a master, be nodes (default loopback and private networks)")
	flags.StringVar(&f.listen.CertFile, "tls-cert", "", "a PEM certificate for the MySQL and HTTP ports (default the node's own)")
	flags.StringVar(&f.listen.KeyFile, "tls-key", "", "its key")
	flags.DurationVar(&f.grace, "grace", 10*time.Second, "how long running work may take to finish after SIGTERM")
	flags.StringVar(&f.logFormat, "log-format", "text", "text or json")
	flags.StringVar(&f.logLevel, "log-level", "info", "debug, info, warn or error")
	if !master {
		flags.IntVar(&f.listen.Port, "port", 0, "the first port of a block of three, of which a slave uses the last two, for nodes and HTTP; 0 takes free ones")
		flags.StringVar(&f.crossSite, "cross-site", "tcp", "tcp or quic: how data moves to slaves of other sites that say the same")
		return
	}
	flags.IntVar(&f.listen.Port, "port", client.DefaultPort, "MySQL's port, followed by those for nodes and HTTP; 0 takes free ones")
	flags.StringVar(&f.service.FileRoot, "file-root", "", "the folder that FROM 'file' may read (default none)")
	flags.IntVar(&f.service.Replicas, "replicas", 0, "how many copies of each slice to keep (default as before, at first 3)")
	flags.DurationVar(&f.service.TokenLife, "token-life", pki.TokenLife, "how long the join tokens in the folder last; they are replaced while it runs")
	flags.DurationVar(&f.service.CertificateLife, "certificate-life", pki.DefaultLife, "how long nodes' certificates last; they renew themselves")
	flags.StringVar(&f.service.LDAP.URL, "ldap-url", "", "the directory for users IDENTIFIED WITH ldap, as ldaps://HOST or ldap://HOST")
	flags.StringVar(&f.service.LDAP.Name, "ldap-name", "", "their distinguished name there, such as uid={user},ou=people,dc=example,dc=org")
	flags.StringVar(&f.service.LDAP.CA, "ldap-ca", "", "a PEM file of the directory's authority (default the system's)")
	flags.BoolVar(&f.service.Tiny, "tiny-segments", false, "for testing: cut slices, segments and buckets to a few rows")
}

func (f *serverFlags) check(c *cobra.Command) error {
	if err := fillFlags(c, f.config); err != nil {
		return err
	}
	for _, text := range f.allow {
		block, ok := access.ParseNetwork(text)
		if f.listen.Allow = append(f.listen.Allow, block); !ok {
			return usagef("--allow %s is not an address or a CIDR block", text)
		}
	}
	var level slog.Level
	switch f.listen.QUIC = f.crossSite == "quic"; {
	case f.listen.Port < 0 || f.listen.Port > 65533 || f.service.Replicas < 0:
		return usagef("--port must be from 0 to 65533, and --replicas at least 1")
	case c.Flags().Lookup("token-life") != nil && min(f.service.TokenLife, f.service.CertificateLife) < 2*time.Second:
		return usagef("--token-life and --certificate-life must be at least 2s")
	case !slices.Contains([]string{"", "tcp", "quic"}, f.crossSite):
		return usagef("--cross-site must be tcp or quic")
	case level.UnmarshalText([]byte(f.logLevel)) != nil:
		return usagef("--log-level must be debug, info, warn or error")
	case f.logFormat == "json":
		slog.SetDefault(slog.New(slog.NewJSONHandler(os.Stderr, &slog.HandlerOptions{Level: level})))
	case f.logFormat == "text":
		slog.SetDefault(slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: level})))
	default:
		return usagef("--log-format must be text or json")
	}
	return nil
}

// run runs a server.
func (f *serverFlags) run(serve func(context.Context, node.Options, node.Progress) error) func(*cobra.Command, []string) error {
	return func(c *cobra.Command, _ []string) error {
		if err := f.check(c); err != nil {
			return err
		}
		options, err := f.options()
		if err != nil {
			return err
		}
		options.Listen, options.Service, options.Grace = f.listen, f.service, f.grace
		options.Service.Terasort = tpcsort.Scheduled
		return action(func(ctx context.Context, _ []string) error { return serve(ctx, options, node.Progress{Out: os.Stdout}) })(c, nil)
	}
}

func serveCommand() *cobra.Command {
	var flags serverFlags
	c := &cobra.Command{Use: "serve", Short: "Serve a data folder from one process", Args: cobra.NoArgs, RunE: flags.run(node.Serve)}
	c.Example = "  sphere serve\n  sphere serve --data /srv/sphere --listen 0.0.0.0 --file-root /srv/files"
	flags.register(c, true)
	return c
}

func clusterCommand() *cobra.Command {
	var flags serverFlags
	var masters, slaves int
	c := &cobra.Command{
		Use: "cluster", Short: "Run a cluster of separate processes on this machine", Args: cobra.NoArgs,
		Example: "  sphere cluster --data demo --masters 3 --slaves 3",
	}
	c.RunE = flags.run(func(ctx context.Context, options node.Options, progress node.Progress) error {
		if masters < 1 || slaves < 1 {
			return usagef("a cluster needs at least one master and one slave")
		}
		binary, err := os.Executable()
		if err != nil {
			return err
		}
		options.Masters, options.Slaves = masters, slaves
		handed := map[pki.Role][]string{pki.Master: handedOn(c, masterCommand()), pki.Slave: handedOn(c, slaveCommand())}
		return node.RunCluster(ctx, node.Command{Binary: binary, Flags: handed}, options, progress)
	})
	flags.register(c, true)
	c.Flags().IntVar(&masters, "masters", 1, "how many masters: 1, or 3 or 5 to outlive the loss of some")
	c.Flags().IntVar(&slaves, "slaves", 3, "how many slaves, each of which gets --memory")
	return c
}

// nodeCommand is a command that runs one node of a cluster.
func nodeCommand(c *cobra.Command, master bool, run func(context.Context, node.Options, node.Membership, node.Progress) error) *cobra.Command {
	var flags serverFlags
	var config node.Membership
	var untilEOF bool
	c.Args, c.RunE = cobra.NoArgs, flags.run(func(ctx context.Context, options node.Options, progress node.Progress) error {
		if config.Join = client.WithNodePort(config.Join); untilEOF {
			config.Lifeline = os.Stdin
		}
		return run(ctx, options, config, progress)
	})
	flags.register(c, master)
	c.Flags().StringSliceVar(&config.Join, "join", nil, "masters of the cluster, as HOST[:PORT],…")
	c.Flags().StringVar(&config.Token, "token", "", "the join token, needed at the first start (default $"+variableOf("token")+")")
	c.Flags().StringVar(&config.Name, "name", "", "the node's name (default chosen by the cluster)")
	c.Flags().StringVar(&config.Site, "site", "", "the node's site")
	c.Flags().StringVar(&config.Rack, "rack", "", "the node's rack; a slice's copies go to different ones")
	c.Flags().StringToStringVar(&config.Labels, "label", nil, "a label, as KEY=VALUE; may be repeated")
	c.Flags().BoolVar(&untilEOF, "until-eof", false, "stop when standard input closes")
	return c
}

func masterCommand() *cobra.Command {
	c := &cobra.Command{
		Use: "master", Short: "Run one master; with nothing to join, it founds a cluster",
		Example: `  sphere master --data /srv/sphere --listen 0.0.0.0
  sphere master --data /srv/sphere --listen 0.0.0.0 --join first.example --token "$(cat master-token)"`,
	}
	return nodeCommand(c, true, node.RunMaster)
}

func slaveCommand() *cobra.Command {
	c := &cobra.Command{
		Use: "slave", Short: "Run one slave",
		Example: `  sphere slave --data /srv/sphere --listen 0.0.0.0 --join first.example --token "$(cat slave-token)" --rack r1`,
	}
	return nodeCommand(c, false, node.RunSlave)
}
