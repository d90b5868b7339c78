package flightsql

import (
	"context"
	"encoding/binary"
	"errors"
	"io"

	pb "github.com/apache/arrow/go/v15/arrow/flight/gen/flight"
	"google.golang.org/protobuf/proto"

	"github.com/sphereql/sphere/wire/fault"
)

// prepare gives no schema for the parameters. Each takes the type of the value that is bound to it, as a literal would.
func (s *Server) prepare(ctx context.Context, request *pb.ActionCreatePreparedStatementRequest) (*pb.ActionCreatePreparedStatementResult, error) {
	w, handle := work{Statement{SQL: request.Query}, placeOf(ctx, request.TransactionId)}, newHandle()
	schema, err := s.check(ctx, &w)
	if err != nil {
		return nil, err
	}
	s.prepared.put(callerOf(ctx).Key(), handle, w, w.bytes())
	return &pb.ActionCreatePreparedStatementResult{PreparedStatementHandle: []byte(handle), DatasetSchema: serialise(schema)}, nil
}

func (s *Server) findPrepared(ctx context.Context, handle []byte) (work, error) {
	w, found := s.prepared.get(callerOf(ctx).Key(), string(handle))
	if !found {
		return w, fault.New(fault.UnknownStatement, "the prepared statement has been closed or has expired, or is not this user's on this master; prepare it again")
	}
	return w, nil
}

// DoPut runs an update, or binds a query's parameters.
func (s *Server) DoPut(stream pb.FlightService_DoPutServer) error {
	ctx := stream.Context()
	first, err := stream.Recv()
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	message, err := unpack(first.GetFlightDescriptor().GetCmd())
	if err != nil {
		return err
	}
	var w work
	switch command := message.(type) {
	case *pb.CommandStatementUpdate:
		w = work{Statement{SQL: command.Query}, placeOf(ctx, command.TransactionId)}
	case *pb.CommandPreparedStatementUpdate:
		w, err = s.bind(command.PreparedStatementHandle, first, stream)
	case *pb.CommandPreparedStatementQuery:
		if w, err = s.bind(command.PreparedStatementHandle, first, stream); err == nil {
			s.prepared.put(callerOf(ctx).Key(), string(command.PreparedStatementHandle), w, w.bytes())
		}
		return err
	default:
		return unsupported(message)
	}
	var result pb.DoPutUpdateResult
	if err == nil {
		result.RecordCount, err = s.execute(ctx, w, nil)
	}
	if err != nil {
		return err
	}
	reply, err := proto.Marshal(&result)
	if err == nil {
		err = stream.Send(&pb.PutResult{AppMetadata: reply})
	}
	if err != nil {
		return err
	}
	return hearOut(stream.Recv)
}

// bind gives a prepared statement what a client uploads, put back together as an IPC stream.
func (s *Server) bind(handle []byte, data *pb.FlightData, stream pb.FlightService_DoPutServer) (work, error) {
	const continuation = 1<<32 - 1
	w, err := s.findPrepared(stream.Context(), handle)
	for w.Parameters = nil; err == nil; data, err = stream.Recv() {
		if size := len(data.DataHeader); len(w.Parameters)+size+len(data.DataBody) > MaxUpload {
			return w, fault.New(fault.Limit, "the parameters have more than %d bytes; bind fewer rows at once, or use sphere import", MaxUpload)
		} else if size > 0 {
			w.Parameters = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(w.Parameters, continuation), uint32(size))
			w.Parameters = append(append(w.Parameters, data.DataHeader...), data.DataBody...)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return w, err
}
