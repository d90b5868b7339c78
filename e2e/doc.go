// Package e2e tests the sphere binary as a user meets it: real processes, real
// disks and sockets.
//
// The tests need only Go, and use loopback. Those under the build tag clients, whose names
// begin with TestClient, also need the programs that .ci/run installs. Those under the tag root,
// TestRoot, make network namespaces and mounts of their own, and need root, ip, nft and FUSE:
//
//	go test -tags clients ./e2e
//	go test -tags root -run 'TestRoot[A-Z]' ./e2e
package e2e
