//go:build !linux

package rpc

import "net"

func suitDistance(net.Conn) {}
