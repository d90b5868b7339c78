package flightsql

import (
	"context"

	"github.com/apache/arrow/go/v15/arrow/flight"
	arrowsql "github.com/apache/arrow/go/v15/arrow/flight/flightsql"
	pb "github.com/apache/arrow/go/v15/arrow/flight/gen/flight"
	"google.golang.org/protobuf/proto"

	"github.com/sphereql/sphere/wire/fault"
)

// ListActions names those that DoAction knows.
func (s *Server) ListActions(_ *pb.Empty, stream pb.FlightService_ListActionsServer) error {
	for _, name := range []string{
		flight.CancelFlightInfoActionType, arrowsql.CancelQueryActionType, arrowsql.CreatePreparedStatementActionType,
		arrowsql.ClosePreparedStatementActionType, arrowsql.BeginTransactionActionType, arrowsql.EndTransactionActionType,
	} {
		if err := stream.Send(&pb.ActionType{Type: name}); err != nil {
			return err
		}
	}
	return nil
}

// DoAction carries one out.
func (s *Server) DoAction(action *pb.Action, stream pb.FlightService_DoActionServer) error {
	body, err := s.act(stream.Context(), action)
	if err != nil {
		return err
	}
	return stream.Send(&pb.Result{Body: body})
}

func (s *Server) act(ctx context.Context, action *pb.Action) ([]byte, error) {
	if action.Type == flight.CancelFlightInfoActionType { // it is Flight's own, and has no envelope
		var request pb.CancelFlightInfoRequest
		if err := proto.Unmarshal(action.Body, &request); err != nil {
			return nil, fault.New(fault.BadValue, "this is not a request to cancel: %v", err)
		}
		outcome, err := s.cancel(ctx, request.Info)
		if err != nil {
			return nil, err
		}
		return proto.Marshal(&pb.CancelFlightInfoResult{Status: outcome})
	}
	request, err := unpack(action.Body)
	if err != nil { // as for the actions of later versions, which clients try and do without
		return nil, fault.New(fault.Unsupported, "the action %q is not supported in this form", action.Type)
	}
	var result proto.Message
	switch request := request.(type) {
	case *pb.ActionCreatePreparedStatementRequest:
		result, err = s.prepare(ctx, request)
	case *pb.ActionClosePreparedStatementRequest:
		s.prepared.remove(callerOf(ctx).Key(), string(request.PreparedStatementHandle))
	case *pb.ActionBeginTransactionRequest:
		result, err = s.begin(ctx)
	case *pb.ActionEndTransactionRequest:
		err = s.end(ctx, request)
	case interface{ GetInfo() []byte }: // the older way to cancel
		result, err = s.cancelQuery(ctx, request.GetInfo())
	default:
		err = fault.New(fault.Unsupported, "the action %q is not supported", action.Type)
	}
	if err != nil || result == nil {
		return nil, err
	}
	return pack(result)
}

//nolint:staticcheck // it is deprecated, and JDBC's driver still sends it
func (s *Server) cancelQuery(ctx context.Context, packed []byte) (proto.Message, error) {
	var info pb.FlightInfo
	if err := proto.Unmarshal(packed, &info); err != nil {
		return nil, fault.New(fault.BadValue, "this is not a query to cancel: %v", err)
	}
	outcome, err := s.cancel(ctx, &info)
	return &pb.ActionCancelQueryResult{Result: pb.ActionCancelQueryResult_CancelResult(outcome)}, err // the two are numbered alike
}
