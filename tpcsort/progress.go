package tpcsort

import (
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/client"
)

// Progress follows a run. Either of its functions may be nil.
type Progress struct {
	Phase func(name string)
	// Done is told how many of the bytes the phase has dealt with.
	Done func(bytes int64)
}

func (p Progress) tell(bytes int64) {
	if p.Done != nil {
		p.Done(bytes)
	}
}

func (p Progress) receiver(bytes int64) client.Receiver {
	if p.Done == nil {
		return &client.Table{}
	}
	return &watcher{tell: func(share float64) { p.Done(int64(share * float64(bytes))) }}
}

type watcher struct {
	client.Table
	tell func(share float64)
}

// Progress counts a sort's first stage, which only samples, as no work.
func (w *watcher) Progress(p plan.Progress) error {
	if skipped := min(p.Stages-1, 1); p.Stage > skipped {
		w.tell((float64(p.Stage-1-skipped) + float64(p.Done)/float64(p.Segments)) / float64(p.Stages-skipped))
	}
	return nil
}
