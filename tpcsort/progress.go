package tpcsort

import (
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/client"
)

// Progress is told how many of the bytes a phase has dealt with. It may be nil.
type Progress func(phase string, done, total int64)

func (p Progress) tell(phase string, done, total int64) {
	if p != nil {
		p(phase, done, total)
	}
}

func (p Progress) receiver(phase string, bytes int64) client.Receiver {
	if p == nil {
		return &client.Table{}
	}
	return &watcher{tell: func(share float64) { p(phase, int64(share*float64(bytes)), bytes) }}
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
