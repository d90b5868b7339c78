//go:build !linux

package store

import "os"

func startWriteback(*os.File, int64, int64) {}

func dropCache(*os.File) {}

func populate([]byte) bool { return false }

func pageOut([]byte) {}

func uncached(*os.File, int64) int64 { return 0 }
