package spe

import (
	"github.com/sphereql/sphere/exec/memory"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/storage/store"
)

// groupsAhead is how far a scan reads ahead, so that the disk works while the cores do.
const groupsAhead = 4

// readAhead is for a scan that will read every block of its columns.
func (l *lane) readAhead(handle *store.Handle, run plan.GroupRun, group int) {
	spec := l.task.stage.Source.Scan
	if len(spec.Filters)+len(spec.KeyFilters) > 0 || l.task.stage.Enough != 0 || l.scanner.HasTop() {
		return
	}
	first := group + groupsAhead
	if group == run.From {
		first = group
	}
	for ahead := first; ahead < min(group+groupsAhead+1, run.To, len(handle.Groups)); ahead++ {
		l.task.readGroup(handle, ahead)
	}
}

// readGroup asks for a row group whole if most of it is wanted, and else for each block.
func (t *task) readGroup(handle *store.Handle, group int) {
	eachUnread := func(f func(from, to int64)) {
		for _, column := range t.stage.Source.Scan.Columns {
			if at := handle.Position(column.ID); at >= 0 {
				f(handle.Unread(group, at))
			}
		}
	}
	var wanted int64
	eachUnread(func(from, to int64) { wanted += to - from })
	if wanted == 0 {
		return
	}
	from, to := handle.Extent(group)
	if !handle.Cold || wanted < max(memory.PageSize, (to-from)/4*3) {
		eachUnread(handle.Prefetch)
		return
	}
	handle.Retain()
	t.loading.Go(func() {
		defer handle.Release()
		handle.Load(from, to)
	})
}
