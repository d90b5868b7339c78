package mysql

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"

	protocol "github.com/go-mysql-org/go-mysql/mysql"

	"github.com/sphereql/sphere/wire/fault"
)

// MaxPacket is the size of the largest statement or row.
const MaxPacket = 256 << 20

const (
	headerSize = 4
	// maxPiece is the most that one header counts. A full piece says that another follows.
	maxPiece = protocol.MaxPayloadLen
	// flushAbove is how much of a reply is gathered for one write.
	flushAbove = 64 << 10
	// keepBelow is the largest buffer that outlives its command.
	keepBelow = 1 << 20
	// maxErrorText keeps an error within the smallest packet limit that clients set.
	maxErrorText = 32 << 10

	packetTooLarge fault.Code = protocol.ER_NET_PACKET_TOO_LARGE
	malformed      fault.Code = protocol.ER_MALFORMED_PACKET
	badHandshake   fault.Code = protocol.ER_HANDSHAKE_ERROR
)

var errSequence = errors.New("packets are out of order")

// packets frames a connection's payloads. Outgoing ones are built in place in
// out, between begin and end, and leave at the next flush.
type packets struct {
	r         io.Reader
	w         io.Writer
	sequence  uint8
	in        []byte
	out       []byte
	start     int   // where in out the unfinished packet begins
	stretched bool  // out is the tail of a huge buffer
	broken    error // the first failure to write
}

// read returns the next payload, which is good until the next read. One that is
// over the limit is skipped, so that its sender can be told why.
func (p *packets) read(limit int) ([]byte, error) {
	if p.in = p.in[:0]; cap(p.in) > keepBelow {
		p.in = nil
	}
	var header [headerSize]byte
	total := 0
	for size := maxPiece; size == maxPiece; p.sequence++ {
		if _, err := io.ReadFull(p.r, header[:]); err != nil {
			return nil, err
		}
		if header[3] != p.sequence {
			return nil, errSequence
		}
		size = int(binary.LittleEndian.Uint32(header[:])) & maxPiece
		var err error
		if total += size; total > limit {
			_, err = io.CopyN(io.Discard, p.r, int64(size))
		} else {
			p.in = slices.Grow(p.in, size)[:total]
			_, err = io.ReadFull(p.r, p.in[total-size:])
		}
		if err != nil {
			return nil, err
		}
	}
	if total > limit {
		return nil, fault.New(packetTooLarge, "a packet of %d bytes is over the limit of %d; send less at once", total, limit)
	}
	return p.in, nil
}

func (p *packets) begin() {
	p.start = len(p.out)
	p.out = append(p.out, 0, 0, 0, 0)
}

func (p *packets) size() int { return len(p.out) - p.start - headerSize }

func (p *packets) abandon() { p.out = p.out[:p.start] }

func (p *packets) end() {
	for {
		size := min(p.size(), maxPiece)
		binary.LittleEndian.PutUint32(p.out[p.start:], uint32(size)|uint32(p.sequence)<<24)
		p.sequence++
		if size < maxPiece {
			return
		}
		// Once a full piece has left, its last bytes are room for the next header.
		sent := p.start + headerSize + maxPiece
		p.write(p.out[:sent])
		p.out, p.start, p.stretched = p.out[sent-headerSize:], 0, true
	}
}

func (p *packets) send(payload []byte) {
	p.begin()
	p.out = append(p.out, payload...)
	p.end()
}

func (p *packets) write(data []byte) {
	if p.broken == nil && len(data) > 0 {
		_, p.broken = p.w.Write(data)
	}
}

func (p *packets) flush() error {
	p.write(p.out)
	p.out = p.out[:0]
	return p.broken
}

// finishReply flushes, and lets go of a buffer that a huge row has stretched.
func (p *packets) finishReply() error {
	err := p.flush()
	if cap(p.out) > keepBelow || p.stretched {
		p.out, p.stretched = nil, false
	}
	return err
}

func (p *packets) sendOK(outcome Outcome, status uint16) {
	p.begin()
	p.out = protocol.AppendLengthEncodedInteger(append(p.out, protocol.OK_HEADER), outcome.Affected)
	p.out = binary.LittleEndian.AppendUint16(append(p.out, 0), status) // no insert ID
	p.out = appendWarnings(p.out, outcome.Warnings)
	p.end()
}

func (p *packets) sendEOF(warnings int, status uint16) {
	p.begin()
	p.out = binary.LittleEndian.AppendUint16(appendWarnings(append(p.out, protocol.EOF_HEADER), warnings), status)
	p.end()
}

func (p *packets) sendError(err error) {
	code, text := uint16(fault.CodeOf(err)), err.Error()
	state := cmp.Or(protocol.MySQLState[code], protocol.DEFAULT_MYSQL_STATE)
	if fault.Code(code) == fault.Unreachable {
		state = protocol.DEFAULT_MYSQL_STATE // class 08 would make pools drop a connection that is sound
	}
	p.begin()
	p.out = binary.LittleEndian.AppendUint16(append(p.out, protocol.ERR_HEADER), code)
	p.out = append(append(append(p.out, '#'), state...), text[:min(len(text), maxErrorText)]...)
	p.end()
}

func appendWarnings(b []byte, warnings int) []byte {
	return binary.LittleEndian.AppendUint16(b, uint16(min(max(warnings, 0), math.MaxUint16)))
}

func appendCounted[T string | []byte](b []byte, text T) []byte {
	return append(protocol.AppendLengthEncodedInteger(b, uint64(len(text))), text...)
}
