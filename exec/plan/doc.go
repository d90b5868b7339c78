// Package plan is a query as plain data: stages, the exchanges between them,
// and the tasks that slaves run. It is what crosses the wire from masters to
// slaves, and it knows nothing of SQL text or of how anything is executed.
//
// It is exported for SphereQL's own packages and is not a supported API.
package plan
