package flightsql

import (
	"context"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/flight"
	pb "github.com/apache/arrow/go/v15/arrow/flight/gen/flight"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"github.com/sphereql/sphere/wire/fault"
)

// work is a statement and its place. A prepared statement is one, with the parameters that were last bound.
type work struct {
	Statement
	place
}

func (w work) bytes() int { return len(w.SQL) + len(w.Parameters) }

// ticket is a query, which runs each time that it is fetched, or the result of a statement that has run.
type ticket struct {
	work
	result *kept
	// cancelled ends once the client has asked that.
	cancelled context.Context
	cancel    context.CancelFunc
}

// kept is a small result held whole.
type kept struct {
	schema  *arrow.Schema
	records []arrow.Record
}

func (k *kept) Begin(s *arrow.Schema) error { k.schema = s; return nil }
func (k *kept) Write(r arrow.Record) error  { k.records = append(k.records, r); return nil }

func (k *kept) send(out Results) error {
	err := out.Begin(k.schema)
	for i := 0; i < len(k.records) && err == nil; i++ {
		err = out.Write(k.records[i])
	}
	return err
}

// unpack reads a command, a ticket or an action's body.
func unpack(packed []byte) (message proto.Message, err error) {
	var envelope anypb.Any
	if err = proto.Unmarshal(packed, &envelope); err == nil {
		message, err = envelope.UnmarshalNew()
	}
	if err != nil {
		return nil, fault.New(fault.BadValue, "this is not a Flight SQL message that is known here: %v", err)
	}
	return message, nil
}

func pack(message proto.Message) ([]byte, error) {
	envelope, err := anypb.New(message)
	if err != nil {
		return nil, err
	}
	return proto.Marshal(envelope)
}

func unsupported(message proto.Message) error {
	return fault.New(fault.Unsupported, "%s is not supported here", message.ProtoReflect().Descriptor().Name())
}

func serialise(s *arrow.Schema) []byte {
	if s == nil {
		s = arrow.NewSchema(nil, nil)
	}
	return flight.SerializeSchema(s, memory.DefaultAllocator)
}

// workOf returns nil for a command that is not a statement.
func (s *Server) workOf(ctx context.Context, command proto.Message) (*work, error) {
	switch command := command.(type) {
	case *pb.CommandStatementQuery:
		return &work{Statement{SQL: command.Query}, placeOf(ctx, command.TransactionId)}, nil
	case *pb.CommandPreparedStatementQuery:
		w, err := s.findPrepared(ctx, command.PreparedStatementHandle)
		return &w, err
	}
	return nil, nil
}

// describe gives a command's schema. It fixes a statement's database, so that a later USE does not change its meaning.
func (s *Server) describe(ctx context.Context, packed []byte) (w *work, schema *arrow.Schema, err error) {
	command, err := unpack(packed)
	if err == nil {
		w, err = s.workOf(ctx, command)
	}
	if err != nil {
		return nil, nil, err
	} else if w == nil {
		schema, _, err = s.metadata(command)
		return nil, schema, err
	}
	schema, err = s.check(ctx, w)
	return w, schema, err
}

func (s *Server) check(ctx context.Context, w *work) (schema *arrow.Schema, err error) {
	err = s.within(ctx, w.place, func(session Session) (err error) {
		w.database = session.Database()
		schema, err = session.Describe(ctx, w.Statement)
		return err
	})
	return schema, err
}

// GetSchema runs nothing.
func (s *Server) GetSchema(ctx context.Context, descriptor *pb.FlightDescriptor) (*pb.SchemaResult, error) {
	_, schema, err := s.describe(ctx, descriptor.Cmd)
	return &pb.SchemaResult{Schema: serialise(schema)}, err
}

// GetFlightInfo gives a ticket. A statement that is not a query runs now, and once, since its client need never fetch.
func (s *Server) GetFlightInfo(ctx context.Context, descriptor *pb.FlightDescriptor) (*pb.FlightInfo, error) {
	w, schema, err := s.describe(ctx, descriptor.Cmd)
	packed := descriptor.Cmd // metadata is read afresh for whoever asks
	if err == nil && w != nil {
		t := &ticket{work: *w}
		if schema == nil {
			t = &ticket{result: &kept{schema: arrow.NewSchema(nil, nil)}}
			_, err = s.execute(ctx, *w, t.result)
			schema = t.result.schema
		}
		if handle := newHandle(); err == nil {
			t.cancelled, t.cancel = context.WithCancel(context.Background())
			s.tickets.put(callerOf(ctx).Key(), handle, t, t.bytes())
			packed, err = pack(&pb.TicketStatementQuery{StatementHandle: []byte(handle)})
		}
	}
	if err != nil {
		return nil, err
	}
	return &pb.FlightInfo{
		Schema: serialise(schema), FlightDescriptor: descriptor, Endpoint: []*pb.FlightEndpoint{{Ticket: &pb.Ticket{Ticket: packed}}},
		TotalRecords: -1, TotalBytes: -1, Ordered: true,
	}, nil
}

func (s *Server) execute(ctx context.Context, w work, out Results) (affected int64, err error) {
	err = s.within(ctx, w.place, func(session Session) (err error) {
		affected, err = session.Execute(ctx, w.Statement, out)
		return err
	})
	return affected, err
}

func (s *Server) findTicket(ctx context.Context, message *pb.TicketStatementQuery) (*ticket, error) {
	if t, found := s.tickets.get(callerOf(ctx).Key(), string(message.StatementHandle)); found {
		return t, nil
	}
	return nil, fault.New(fault.UnknownStatement, "the ticket has expired, or is not this user's from this master; run the statement again")
}

// DoGet streams a ticket's result.
func (s *Server) DoGet(request *pb.Ticket, stream pb.FlightService_DoGetServer) error {
	message, err := unpack(request.Ticket)
	if err != nil {
		return err
	}
	out := &streamed{stream: stream}
	if statement, ok := message.(*pb.TicketStatementQuery); ok {
		err = s.fetch(stream.Context(), statement, out)
	} else {
		err = s.sendMetadata(stream.Context(), message, out)
	}
	if err != nil || out.writer == nil {
		return err
	}
	return out.writer.Close() // which sends the schema of a result with no rows
}

func (s *Server) fetch(ctx context.Context, message *pb.TicketStatementQuery, out Results) error {
	t, err := s.findTicket(ctx, message)
	switch {
	case err != nil:
		return err
	case t.result != nil:
		return t.result.send(out)
	case t.cancelled.Err() != nil:
		return fault.New(fault.Cancelled, "the statement was cancelled")
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(t.cancelled, cancel)()
	_, err = s.execute(ctx, t.work, out)
	return err
}

// cancel stops a query, whether or not it is being fetched.
func (s *Server) cancel(ctx context.Context, info *pb.FlightInfo) (pb.CancelStatus, error) {
	outcome := pb.CancelStatus_CANCEL_STATUS_NOT_CANCELLABLE
	for _, endpoint := range info.GetEndpoint() {
		message, err := unpack(endpoint.GetTicket().GetTicket())
		var t *ticket
		if statement, ok := message.(*pb.TicketStatementQuery); ok {
			t, err = s.findTicket(ctx, statement)
		}
		if err != nil {
			return 0, err
		} else if t != nil && t.result == nil {
			t.cancel()
			outcome = pb.CancelStatus_CANCEL_STATUS_CANCELLED
		}
	}
	return outcome, nil
}

// streamed sends a result to a client.
type streamed struct {
	stream pb.FlightService_DoGetServer
	writer *flight.Writer
}

func (s *streamed) Begin(schema *arrow.Schema) error {
	s.writer = flight.NewRecordWriter(s.stream, ipc.WithSchema(schema))
	return nil
}

func (s *streamed) Write(r arrow.Record) error { return s.writer.Write(r) }
