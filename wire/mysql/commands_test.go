package mysql

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	protocol "github.com/go-mysql-org/go-mysql/mysql"
	driver "github.com/go-sql-driver/mysql"

	"github.com/sphereql/sphere/wire/fault"
)

const idle, inTransaction = "\x00\x00\x00\x02\x00\x00\x00", "\x00\x00\x00\x03\x00\x00\x00"

// talker is a client that sends the commands that the Go driver does not.
type talker struct {
	*testing.T
	packets
}

func (f *fixture) talk() *talker {
	socket := must(net.Dial("tcp", f.server.Addr()))
	f.Cleanup(func() { socket.Close() })
	c := &talker{f.T, packets{r: socket, w: socket}}
	c.hear()
	if c.tell(string(loginWith("caching_sha2_password"))); c.prove(c.hear(), "secret") != idle {
		f.Fatal("the login failed")
	}
	return c
}

func (c *talker) tell(payload string) {
	c.send([]byte(payload))
	_ = c.flush()
}

func (c *talker) hear() string { return string(must(c.read(MaxPacket))) }

func (c *talker) prove(request, password string) string {
	salt := strings.TrimPrefix(request, "\xfemysql_native_password\x00")
	c.tell(string(protocol.CalcNativePassword([]byte(salt[:saltSize]), []byte(password))))
	return c.hear()
}

func (c *talker) order(command string) {
	c.sequence = 0
	c.tell(command)
}

// expect checks the start of a reply's first packet.
func (c *talker) expect(command, start string) {
	c.Helper()
	c.order(command)
	if got := c.hear(); !strings.HasPrefix(got, start) {
		c.Fatalf("%.40q got %q, want %q", command, got, start)
	}
}

// rest returns the packets up to an EOF or an error, and that.
func (c *talker) rest() (all []string, last string) {
	for last = c.hear(); last[0] < protocol.EOF_HEADER; last = c.hear() {
		all = append(all, last)
	}
	return all, last
}

func word(n int) string { return string(binary.LittleEndian.AppendUint32(nil, uint32(n))) }

func refusal(code fault.Code) string { return "\xff" + word(int(code))[:2] }

func (c *talker) prepare(sql string) (id string) {
	c.order("\x16" + sql)
	reply := c.hear()
	if c.rest(); strings.Contains(sql, "?") {
		c.rest()
	}
	return reply[1:5]
}

func TestOtherCommands(t *testing.T) {
	c := newFixture(t).talk()
	c.expect("\x02main", idle)
	c.expect("\x02x", "\xff\x19\x04#42000no database x")
	c.expect("\x03begin", "\x00\xfc\x2c\x01\x00\x03\x00\x00\x00")
	c.expect("\x0e", inTransaction)
	c.expect("\x09", "Uptime")
	c.expect("\x1b\x01\x00", "\xfe")
	c.expect("\x03echo a;b", "\x01")
	if _, _ = c.rest(); c.hear() != "\x03a;b" || c.hear()[0] != protocol.EOF_HEADER {
		t.Error("with multi-statements off, the text was split")
	}
	c.expect("\x1b\x07\x00", refusal(fault.Unsupported))
	c.expect("\x12", refusal(protocol.ER_UNKNOWN_COM_ERROR))
	c.order("\x04t\x00a%")
	if fields, _ := c.rest(); len(fields) != 1 || !strings.HasSuffix(fields[0], "\x02a%") {
		t.Errorf("the fields are %q", fields)
	}
	id := c.prepare("update")
	c.expect("\x1f", idle)
	c.expect("\x1a"+id, refusal(fault.UnknownStatement))
}

func TestChangingUser(t *testing.T) {
	c := newFixture(t).talk()
	id := c.prepare("update")
	c.expect("\x03begin", "\x00")
	if c.order("\x11open\x00\x00main\x00"); c.prove(c.hear(), "") != idle {
		t.Fatal("the user was not changed, or kept the transaction")
	}
	c.expect("\x1a"+id, refusal(fault.UnknownStatement))
	if c.order("\x11root\x00\x00\x00"); !strings.HasPrefix(c.prove(c.hear(), "wrong"), refusal(fault.AccessDenied)) {
		t.Fatal("a wrong password was taken")
	} else if _, err := c.read(MaxPacket); !errors.Is(err, io.EOF) {
		t.Errorf("the connection outlived its session: %v", err)
	}
}

func TestParameters(t *testing.T) {
	c := newFixture(t).talk()
	id := c.prepare("values ? ?")
	run := "\x17" + id + "\x00" + word(1)
	gives := func(argument, want string) {
		t.Helper()
		c.expect(run+argument, "\x01")
		c.rest()
		if rows, _ := c.rest(); rows[0][3:] != want {
			t.Errorf("%q gave %s, want %s", argument, rows[0][3:], want)
		}
	}
	c.expect(run+"\x00\x00", refusal(malformed))
	gives("\x00\x01\x01\x00\x01\x80\xff\xff", "[{8 false 18446744073709551615 0 } {8 true 255 0 }]")
	gives("\x01\x00\x07", "[{6 false 0 0 } {8 true 7 0 }]")
	gives("\x00\x01\x04\x00\xf6\x00\x00\x00\xc0\x3f\x041.25", "[{4 false 0 1.5 } {246 false 0 0 1.25}]")
	gives("\x00\x01\x0b\x00\x07\x00\x0c\x01"+word(2)+"\x03\x04\x05"+word(6)+"\x04\xe9\x07\x01\x1f", "[{11 false 0 0 -51:04:05.000006} {12 false 0 0 2025-01-31 00:00:00.000000}]")
	c.order("\x18" + id + "\x01\x00lo")
	c.order("\x18" + id + "\x01\x00ng")
	gives("\x00\x01\xfe\x00\xfc\x00\x01a", "[{253 false 0 0 a} {252 false 0 0 long}]")
	c.expect(run+"\x00\x00\x01a", refusal(malformed))
	c.order("\x18" + id + "\x02\x00")
	c.expect(run+"\x03\x00", refusal(fault.BadArguments))
	c.order("\x18" + id + "\x00\x00dropped")
	c.expect("\x1a"+id, idle)
	gives("\x03\x00", "[{6 false 0 0 } {6 false 0 0 }]")
	c.expect(run+"\x00\x01\xff\x00\xff\x00", refusal(fault.Unsupported))
}

func TestOpenStatementsAreBounded(t *testing.T) {
	c := newFixture(t).talk()
	var id string
	for range MaxStatements {
		id = c.prepare("update")
	}
	c.expect("\x16update", refusal(fault.TooManyStatements))
	c.order("\x19" + id)
	c.expect("\x16update", "\x00")
}

func TestCursors(t *testing.T) {
	c := newFixture(t).talk()
	open := func(sql string) string {
		id := c.prepare(sql)
		c.expect("\x17"+id+"\x01"+word(1), "\x02")
		if _, end := c.rest(); end[3]&byte(protocol.SERVER_STATUS_CURSOR_EXISTS) == 0 {
			t.Fatalf("%s has no cursor", sql)
		}
		return id
	}
	fetch := func(id string, asked, from, want int, end string) {
		t.Helper()
		c.order("\x1c" + id + word(asked))
		rows, last := c.rest()
		for i, row := range rows {
			if row != "\x00\x08"+word(from+i)+word(0) {
				t.Fatalf("row %d is %q", from+i, row)
			}
		}
		if len(rows) != want || !strings.HasPrefix(last, end) {
			t.Fatalf("%d rows and %q, want %d and %q", len(rows), last, want, end)
		}
	}
	const more, done = "\xfe\x00\x00\x42\x00", "\xfe\x00\x00\x82\x00"
	endless := open("count 100000000000")
	fetch(endless, 3, 0, 3, more)
	c.expect("\x1a"+endless, idle)
	fetch(endless, 1, 0, 0, refusal(protocol.ER_STMT_HAS_NO_OPEN_CURSOR))

	long := open("count 30000")
	fetch(long, 10, 0, 10, more)
	failing := open("fail 2")
	c.expect("\x03update", "\x00")
	fetch(long, 20000, 10, 20000, more)
	fetch(failing, 5, 0, 2, refusal(fault.OutOfRange))
	fetch(long, 20000, 20010, 9990, done)
	c.expect("\x17"+c.prepare("update")+"\x01"+word(1), "\x00")
	open("count 100000000000") // the server's Close has to end it
}

func TestACursorThatCannotBeSetAsideFails(t *testing.T) {
	k := &cursor{reply: packets{r: bytes.NewReader(make([]byte, 2*smallCursor))}}
	if err := k.setAside(backend{dir: t.TempDir()}, 10); fault.CodeOf(err) != fault.Limit {
		t.Errorf("got %v", err)
	}
}

func TestAFileThatIsNotReadIsSkipped(t *testing.T) {
	driver.RegisterReaderHandler("test", func() io.Reader { return bytes.NewReader(make([]byte, 1<<20)) })
	db := newFixture(t).open("root:secret", "", nil)
	db.SetMaxOpenConns(1)
	for _, size := range []int64{10, 1 << 20, 0} {
		if n := must(must(db.Exec(fmt.Sprint("load ", size))).RowsAffected()); n != size {
			t.Errorf("%d bytes were read of %d", n, size)
		}
	}
}

func TestAFileCutShortIsNotAWholeOne(t *testing.T) {
	socket, other := net.Pipe()
	defer other.Close()
	f := &localFile{connection: &connection{packets: packets{r: strings.NewReader("\x02\x00\x00\x00ab")}, socket: socket}}
	if text, err := io.ReadAll(f); string(text) != "ab" || err == nil {
		t.Errorf("got %q, %v", text, err)
	}
}

func FuzzLogin(f *testing.F) {
	f.Add(loginWith("mysql_native_password"))
	f.Add([]byte("root\x00\x03abcmain\x00\x2e\x00plugin\x00"))
	f.Fuzz(func(t *testing.T, payload []byte) {
		first, _ := parseLogin(payload)
		again, _ := parseChangeUser(payload, capabilities)
		for _, l := range []*login{first, again} {
			if !bytes.Contains(payload, l.proof) || !bytes.Contains(payload, []byte(l.user)) || strings.Contains(l.user+l.database+l.plugin, "\x00") {
				t.Errorf("%q gave %+v", payload, l)
			}
		}
	})
}

func FuzzParameters(f *testing.F) {
	f.Add(uint8(2), []byte("\x00\x01\x01\x00\xf6\x00\xff\x041.25"), []byte("\x02\x00\x07"))
	f.Add(uint8(2), []byte("\x00\x01\x0b\x00\x0c\x00\x08\x01\x02\x00\x00\x00\x03\x04\x05\x04\xe9\x07\x01\x1f"), []byte{})
	f.Fuzz(func(t *testing.T, count uint8, first, second []byte) {
		s := &statement{parameters: int(count)}
		for _, payload := range [][]byte{first, second} {
			r := &reader{rest: payload}
			values, err := s.readParameters(r)
			if err == nil && (len(values) != s.parameters || r.short) {
				t.Fatalf("%q gave %v", payload, values)
			}
			// Whatever was needed to read them cannot be done without.
			if used := len(payload) - len(r.rest); err == nil && used > 0 {
				if _, err := (&statement{parameters: s.parameters, types: s.types}).readParameters(&reader{rest: payload[:used-1]}); err == nil {
					t.Fatalf("%q was taken though cut short", payload[:used-1])
				}
			}
		}
	})
}
