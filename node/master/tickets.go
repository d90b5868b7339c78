package master

import (
	"context"
	"slices"

	"github.com/sphereql/sphere/catalog"
	"github.com/sphereql/sphere/exec/plan"
	"github.com/sphereql/sphere/node/protocol"
	"github.com/sphereql/sphere/storage/replica"
	"github.com/sphereql/sphere/wire/fault"
	"github.com/sphereql/sphere/wire/pki"
)

// sharedFiles are those that all of a job's slaves may move.
func (j *job) sharedFiles() []string {
	files := []string{plan.Outputs(j.ID)}
	for _, s := range j.Query.Stages {
		if s.Write != nil {
			files = append(files, replica.NewFiles(s.Write.Identity.Table, s.Write.Identity.Slice.Basis))
		}
	}
	return files
}

// toldTo is the job as one slave is told it.
func (j *job) toldTo(slave *catalog.Node) *plan.Job {
	told := *j.Job
	if len(j.Slaves) > 1 {
		told.Master, told.Ticket = j.master.Addr, j.master.Authority.Ticket(slave.ID, pki.TicketLife, j.sharedFiles()...)
	}
	return &told
}

// readFiles is the set of slices that the job reads.
func (j *job) readFiles() map[string]bool {
	files := map[string]bool{}
	for all := range sliceLists(j.Query) {
		for _, slice := range *all {
			files[replica.File(slice.ID)] = true
		}
	}
	return files
}

func (m *Master) giveTicket(_ context.Context, peer pki.Peer, file *protocol.File) (*pki.Ticket, error) {
	m.mu.Lock()
	j := m.jobs[file.Job]
	m.mu.Unlock()
	if j == nil {
		return nil, fault.New(fault.AccessDenied, "no ticket is given for a job that has ended")
	}
	switch l := j.leases[peer.Name]; {
	case peer.ID == j.client && file.Name == plan.Uploads(j.ID):
		return m.Authority.Ticket(peer.ID, pki.TicketLife, file.Name), nil
	case l == nil || l.node.ID != peer.ID:
	case slices.Contains(j.sharedFiles(), file.Name):
		return m.Authority.Ticket(peer.ID, pki.TicketLife, j.sharedFiles()...), nil
	case j.reads()[file.Name]:
		return m.Authority.Ticket(peer.ID, pki.TicketLife, file.Name), nil
	}
	return nil, fault.New(fault.AccessDenied, "%s is given no ticket for %s", peer, file.Name)
}
