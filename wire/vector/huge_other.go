//go:build !linux

package vector

// AdviseHuge does nothing here.
func AdviseHuge([]byte) {}
