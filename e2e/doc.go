// Package e2e tests the sphere binary as a user meets it: real processes, real
// disks and loopback sockets. It imports none of SphereQL's packages.
//
// The tests need only Go. Those under the build tag clients, whose names begin
// with TestClient, also need mariadb and tmux:
//
//	go test -tags clients ./e2e
package e2e
