package source

import (
	"context"
	"errors"
	"fmt"

	"github.com/sphereql/sphere/wire/fault"
)

// Damaged words a failure to decode a file of some kind.
func Damaged(where, kind string, err error) error {
	if err == nil || errors.Is(err, context.Canceled) {
		return err
	}
	if e, ok := errors.AsType[*fault.Error](err); ok {
		return fault.New(e.Code, "%s: %v", where, err)
	}
	return fault.New(fault.Corrupt, "%s: damaged, or not %s: %v", where, kind, err)
}

// Contain, when deferred, turns a panic into an error. Decoders trust lengths
// and positions that a damaged file gets wrong.
func Contain(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
}
