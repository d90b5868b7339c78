// Package fault defines the errors whose kind must survive a trip between
// processes: a code that programs act on, and a message for people.
//
// It is exported for SphereQL's own packages and is not a supported API.
package fault

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
)

// Code is a kind of failure. The values are MySQL's error numbers, so that
// every protocol reports a failure alike.
type Code uint16

// The kinds of failure.
const (
	DatabaseExists     Code = 1007
	NoSuchFile         Code = 1017
	DiskFull           Code = 1021
	TooManyConnections Code = 1040
	DatabaseDenied     Code = 1044
	AccessDenied       Code = 1045
	NullValue          Code = 1048
	UnknownDatabase    Code = 1049
	TableExists        Code = 1050
	Ambiguous          Code = 1052
	UnknownColumn      Code = 1054
	Ungrouped          Code = 1055
	DuplicateColumn    Code = 1060
	Syntax             Code = 1064
	FileExists         Code = 1086
	UnknownSession     Code = 1094
	LockedForReading   Code = 1099
	LockLapsed         Code = 1100
	General            Code = 1105
	FunctionFailed     Code = 1123 // a user's function; no other slave is tried
	Removed            Code = 1130 // the node that called is no longer one of the cluster
	ColumnCount        Code = 1136
	NoSuchGrant        Code = 1141
	TableDenied        Code = 1142
	UnknownTable       Code = 1146
	LocalRefused       Code = 1148
	Unreachable        Code = 1158 // a node did not answer; another may
	UnknownSetting     Code = 1193
	Corrupt            Code = 1194
	Locked             Code = 1205
	BadArguments       Code = 1210
	Conflict           Code = 1213
	PrivilegeDenied    Code = 1227
	Unsupported        Code = 1235
	TooManyRows        Code = 1242
	UnknownStatement   Code = 1243
	TooFewFields       Code = 1261
	TooManyFields      Code = 1262
	BadValue           Code = 1292
	FunctionExists     Code = 1304
	UnknownFunction    Code = 1305
	UnknownSavepoint   Code = 1305
	Cancelled          Code = 1317
	BadUser            Code = 1396
	TooLong            Code = 1406
	TooManyStatements  Code = 1461
	Limit              Code = 1473
	OutOfRange         Code = 1690
	ReadOnly           Code = 1792
	Internal           Code = 1815
	TimedOut           Code = 3024
	NeedsTLS           Code = 3159
)

// Error is a failure with a code.
type Error struct {
	Code    Code
	Message string
	// Node, if set, is the one that could not be reached, or is full, or whose copy of Slice is damaged.
	Node, Slice string `codec:",omitempty"`
}

func (e *Error) Error() string { return e.Message }

// New returns an error with a code and a formatted message.
func New(code Code, format string, args ...any) error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// CodeOf returns the code of the first Error in err's chain, else General.
func CodeOf(err error) Code {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	if errors.Is(err, context.Canceled) {
		return Cancelled
	}
	return General
}

// Flatten turns any error into plain data, keeping its whole message.
func Flatten(err error) *Error {
	if err == nil {
		return nil
	}
	flat := Error{}
	if e, ok := errors.AsType[*Error](err); ok {
		flat = *e
	}
	flat.Code, flat.Message = CodeOf(err), err.Error()
	return &flat
}

// At says that it was node that could not be reached, unless err is of another kind or
// knows better.
func At(node string, err error) error {
	flat := Flatten(err)
	if flat == nil || flat.Code != Unreachable || flat.Node != "" {
		return err
	}
	flat.Node = node
	return flat
}

// Recover, when deferred, turns a panic into an error and logs its stack, so
// that a bug fails one statement and not a node. A panic with an Error is no bug,
// and is passed on as it is.
func Recover(err *error) {
	switch cause := recover().(type) {
	case nil:
	case *Error:
		*err = cause
	default:
		slog.Error("recovered from a panic", "cause", cause, "stack", string(debug.Stack()))
		*err = New(Internal, "internal error: %v", cause)
	}
}
